#pragma once

#include "backlightfs/hw/route.hpp"
#include "backlightfs/measure/probe.hpp"
#include "backlightfs/measure/timing.hpp"

#include <functional>

namespace blfs::measure {

// The code of an error that says that readings do not belong to the writes before them.
inline constexpr int lateReadBack = ETIMEDOUT;

// A probe on real hardware, whose read-back may lag a write or ramp towards it. The first few samples are polled until
// stable, to learn how long to wait for the rest.
class SettlingProbe : public Probe {
public:
    using Clock = Timing::Clock;
    // Called before each write; false cancels with ECANCELED.
    using Proceed = std::function<bool(Raw)>;

    struct Limits {
        RawRange allowed; // Any other value fails with ERANGE.
        Millis budget;
        Millis patience;      // How long to wait for a first change. A longer lag gives samples that are out of step.
        int leastSamples = 0; // The budget is overrun for these.
    };

    SettlingProbe(hw::Route& route, std::optional<std::string> pwmNode, Timing& timing, Limits limits, Proceed proceed);

    // Take samples through these, so that confirm() knows of them.
    [[nodiscard]] Samples& samples() { return samples_; }
    [[nodiscard]] const Samples& samples() const { return samples_; }

    [[nodiscard]] Sample take(Raw raw) override;
    [[nodiscard]] int samplesLeft() const override;

    // Throws `lateReadBack` unless the samples belong to their values. Takes some again in another order, or, if they
    // are all alike, waits for a late change. Ignores the budget.
    void confirm();
    // Waits until the read-back shows a write that was just made past this probe.
    void awaitReadBack() { timing_.sleep(longestWait()); }

    // The longest that the read-back was seen to stay behind. A stall of this process does not count.
    [[nodiscard]] Clock::duration provenLag() const { return provenLag_; }
    // Whether the read-back followed several writes at once, and none later.
    [[nodiscard]] bool isPrompt() const;

private:
    enum class Wait { AsLearned, Briefly, Patiently };

    [[nodiscard]] Sample observe(Raw raw);
    [[nodiscard]] Sample readBoth(Raw raw);
    [[nodiscard]] Sample writeAndSettle(Raw raw, Wait wait);
    [[nodiscard]] Sample settle(const Sample& before, Wait wait, Clock::time_point called);
    void expectNoChangeFor(Clock::duration time);
    void takeAgain(std::size_t index, Wait wait);
    [[nodiscard]] Clock::duration longestWait() const;
    [[nodiscard]] bool isOutOfTime() const;

    hw::Route& route_;
    std::optional<std::string> pwmNode_;
    Timing& timing_;
    Limits limits_;
    Clock::time_point began_;
    Clock::time_point deadline_;
    Proceed proceed_;
    Samples samples_{*this};
    std::optional<Sample> last_;
    bool confirmedForTop_ = false;
    bool readingFails_ = false;
    int watched_ = 0;     // Samples that were polled until stable.
    int seenChanges_ = 0; // Those of them that changed the read-back.
    // An AUX panel leaves the PWM alone, and waiting for it each time would use up the budget.
    enum class PwmUse { Unknown, Moves, Idle } pwmUse_ = PwmUse::Unknown;
    bool gradual_ = false;  // The read-back has been seen to change more than once for one write.
    Clock::duration lag_{}; // The longest wait for a change so far.
    Clock::duration provenLag_{};
    std::optional<Clock::time_point> lastChange_;
    Clock::duration shortestInterval_ = Clock::duration::max(); // Between two changes.
    Clock::duration shortestVainWait_ = Clock::duration::max(); // For a change that did not come.
    Clock::duration exchangeTime_{}; // Duration of the last write and the first read after it.
    Clock::duration totalCost_{};    // Time for all samples, less the extra polling of the first few.
    int taken_ = 0;
};

} // namespace blfs::measure
