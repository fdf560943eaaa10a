#pragma once

#include "backlightfs/hw/route.hpp"
#include "backlightfs/measure/probe.hpp"

#include <functional>

namespace blfs::measure {

// A probe on real hardware, whose read-back may lag a write or ramp towards it. The first few samples are polled until
// stable, to learn how long to wait for the rest.
class SettlingProbe : public Probe {
public:
    using Clock = std::chrono::steady_clock;
    // Called before each write; false cancels with ECANCELED.
    using Proceed = std::function<bool(Raw)>;

    SettlingProbe(hw::Route& route, std::optional<std::string> pwmNode, Millis budget, Proceed proceed);

    [[nodiscard]] Result<Sample> take(Raw raw) override;
    [[nodiscard]] int samplesLeft() const override;

    // Waits the full settling time, and ignores the time budget.
    [[nodiscard]] Result<Sample> takeCarefully(Raw raw);

private:
    [[nodiscard]] Result<Sample> observe(Raw raw);
    [[nodiscard]] Result<Sample> readBoth(Raw raw);
    [[nodiscard]] Result<Sample> writeAndSettle(Raw raw, bool carefully);
    [[nodiscard]] Clock::duration longestWait() const;

    hw::Route& route_;
    std::optional<std::string> pwmNode_;
    Clock::time_point deadline_;
    Proceed proceed_;
    std::optional<Sample> last_;
    bool readingFails_ = false;
    int watched_ = 0;     // Samples that were polled until stable.
    int seenChanges_ = 0; // Those of them that changed the read-back.
    // An AUX panel leaves the PWM alone, and waiting for it each time would use up the budget.
    enum class PwmUse { Unknown, Moves, Idle } pwmUse_ = PwmUse::Unknown;
    bool gradual_ = false;           // The read-back has been seen to change more than once for one write.
    Clock::duration lag_{};          // The longest wait for a change so far.
    Clock::duration exchangeTime_{}; // Duration of the last write and the first read after it.
    Clock::duration totalCost_{};    // Time for all samples, less the extra polling of the first few.
    int taken_ = 0;
};

} // namespace blfs::measure
