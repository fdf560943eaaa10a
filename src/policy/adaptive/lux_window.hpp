#pragma once

#include "backlightfs/curve/units.hpp"

#include <deque>
#include <optional>

namespace blfs::policy {

enum class Direction { Brighter, Darker };

// The light samples of the last ten seconds: at most one entry a millisecond.
class LuxWindow {
public:
    static constexpr Millis length{10000};

    struct Average {
        double lux = 0;
        double maxDrift = 0; // With no new sample, it moves by at most this share of spread() a millisecond.
    };

    void add(double lux, Millis now);
    // The newest sample always stays.
    void prune(Millis now);
    void clear() { samples_.clear(); }
    [[nodiscard]] bool empty() const { return samples_.empty(); }

    // Newer light weighs more.
    [[nodiscard]] Average average(Millis horizon, Millis now) const;
    [[nodiscard]] double spread() const;

    // Since when every sample has been strictly beyond `threshold`; nothing if the newest is not.
    [[nodiscard]] std::optional<Millis> beyondSince(Direction direction, double threshold) const;

private:
    struct Sample {
        Millis time;
        double lux;
        // Of all the samples of that millisecond. The replaced ones weigh nothing but can still break a run.
        double least;
        double most;
    };

    std::deque<Sample> samples_;
};

} // namespace blfs::policy
