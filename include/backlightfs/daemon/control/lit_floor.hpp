#pragma once

#include "backlightfs/daemon/control/display_setup.hpp"
#include "backlightfs/policy/events.hpp"

namespace blfs::daemon {

// Whether a driver, the firmware or the configuration shows how low this light stays lit. A bare PWM output, as in a
// phone, may be dark over the lowest tenth of its range or more, and reads back as if it were not.
[[nodiscard]] bool lowestLevelIsKnown(const DisplaySetup& setup);

// The least output at which a panel is known to be lit, because it was found there or a person has kept it there.
class LitFloor {
public:
    explicit LitFloor(Output known) : known_{known} {}

    // The floor goes down to it, but comes back if another choice follows soon: that one may have been too dark to see.
    void noteChoice(std::optional<Output> output, Millis now);
    [[nodiscard]] Output least() const { return std::min(known_, tried_.value_or(known_)); }

private:
    Output known_;
    std::optional<Output> tried_;
    Millis triedAt_{0};
};

} // namespace blfs::daemon
