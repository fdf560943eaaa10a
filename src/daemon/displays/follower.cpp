#include "backlightfs/daemon/displays/follower.hpp"

#include "backlightfs/daemon/displays/display.hpp"

#include <cmath>

namespace blfs::daemon {

void Follower::onChange(const Display& other) {
    // A policy's "off" is not followed: nothing would light the follower again if the daemon were killed.
    if (display_.controller.setup().config.follow != other.name() || other.mirror.lit().controller.darkenedByPolicy()) {
        return;
    }
    const double share = 1.0 * other.mirror.target().value / other.controller.mapping().max().value;
    // A value written to the follower stands until the leader moves.
    if (std::exchange(share_, share) != share) {
        throttle_.run([this, share] {
            const DisplaySetup& setup = display_.controller.setup();
            const Slider slider{static_cast<int>(std::lround(share * setup.mapping.max().value))};
            display_.files.setSlider(slider, setup.config.fade, [](const Result<>&) {});
        });
    }
}

} // namespace blfs::daemon
