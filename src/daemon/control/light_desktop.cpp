// What a desktop asks of a light, beside setting it.
#include "backlightfs/daemon/control/light.hpp"

namespace blfs::daemon {

// A follower dims with its leader.
void Light::setCeiling(std::optional<Slider> ceiling) {
    if (ceiling && (follower_.leader() != nullptr || standsBack_)) {
        return;
    }
    undimmed_ = levelForDesktop();
    policy_.setCeiling(ceiling ? std::optional{Level{mapping(), *ceiling}.light(mapping()).output} : std::nullopt);
}

void Light::standBack(bool standsBack) {
    if (std::exchange(standsBack_, standsBack) != standsBack) {
        setCeiling(std::nullopt);
        updateRestForDesktop();
    }
}

// The desktop's last write may still be on its way to the hardware. A policy that was back before it landed would take
// it for a new level, and hold it.
void Light::updateRestForDesktop() {
    const bool rests = standsBack_ || (restsForDesktop_ && controller_.hasUnreportedChoice());
    if (std::exchange(restsForDesktop_, rests) != rests) {
        onPausesChanged();
    }
}

// A key in the middle of a policy's slow fade must start from what the user sees.
Slider Light::levelForDesktop() const {
    if (policy_.hasCeiling()) {
        return undimmed_;
    }
    if (follower_.levelUnderLowering() || policy_.hasThrottledTarget()) {
        return chosenLevel().slider;
    }
    return controller_.fadesSlowly() ? shown() : target();
}

} // namespace blfs::daemon
