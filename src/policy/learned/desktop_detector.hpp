#pragma once

#include "burst.hpp"

#include <deque>

namespace blfs::policy {

// Tells from the writes whether another program follows the sensor. No one write proves it, so evidence is added up.
class DesktopDetector {
public:
    // `shown` is the screen's present light.
    void noteSample(Lux lux, Lighting shown, Millis now);
    // The policy has begun to move the light.
    void noteMove(std::optional<Millis> time) { lastMove_ = time; }
    void noteWrite() { unansweredAt_.reset(); }
    // After a gap in the samples, a change of light says nothing.
    void forgetSamples();

    // Returns whether the burst may be a desktop's.
    bool weigh(const Burst& burst, Millis now);
    // The bursts from then on have turned out to be idle dimming.
    void retractSince(Millis time);
    void assumeActive(Millis now) { activeSince_ = now; }
    void reset();

    [[nodiscard]] std::optional<Millis> deadline() const { return unansweredAt_; }
    void expire(Millis now);

    [[nodiscard]] bool followsLight(const Burst& burst) const;
    [[nodiscard]] bool active() const { return activeSince_.has_value(); }
    // Whether a burst so far may yet turn out to have been a desktop's.
    [[nodiscard]] bool suspicious(Millis now) const;

private:
    struct Sample {
        Millis time;
        Lux lux;
    };
    struct Evidence {
        Millis time;
        double weight;
    };

    [[nodiscard]] bool noteSuspect(const Burst& burst, double weight, bool followedLight, Millis now);
    [[nodiscard]] double weightOf(const Burst& burst) const;
    [[nodiscard]] bool sensorMovedBefore(const Burst& burst) const;
    [[nodiscard]] double lightChangeBefore(const Burst& burst) const;

    std::deque<Sample> samples_; // Each differs from the one before.
    std::vector<Evidence> evidence_;
    std::optional<Lux> answeredLux_;
    std::optional<Millis> explainedUntil_; // A change of light explains only one burst.
    std::optional<Millis> lastMove_;
    std::optional<Millis> lastInStream_;
    Millis suspectUntil_ = Millis::min();
    std::optional<Millis> unansweredAt_;
    std::optional<Millis> activeSince_;
};

} // namespace blfs::policy
