#include "backlightfs/daemon/steering.hpp"

#include <cmath>

namespace blfs::daemon {
namespace {

// The room's light must not wear out a monitor's memory.
constexpr Millis monitorMoveEvery{2000};

} // namespace

Steering::Steering(Loop& loop, Display& display) : display_{display}, monitorPace_{loop, monitorMoveEvery} {}

void Steering::holdWish() {
    const policy::Light light = display_.targetLight();
    wish_ = Wish{light, display_.target(), light};
    last_ = light;
    beforeLowering_.reset();
    cancel();
}

void Steering::equateWish(policy::Light light, double tolerance) {
    if (wish_) {
        wish_->asTarget = light;
        wish_->tolerance = tolerance;
    }
}

std::optional<policy::Light> Steering::wish() const {
    return wish_ ? std::optional{wish_->light} : std::nullopt;
}

void Steering::forgetSlider() {
    if (wish_) {
        wish_->slider.reset();
    }
}

bool Steering::meansWish(policy::Light light, bool lowered) const {
    if (!wish_ || light.off != wish_->asTarget.off) {
        return false;
    }
    const double wished = wish_->asTarget.output.value;
    return std::abs(light.output.value - wished) <= (lowered ? 0 : wish_->tolerance * wished);
}

void Steering::steer(const policy::Target& target, bool lowered) {
    // A client's write is on its way to the hardware, and the policy has yet to hear of it.
    if (display_.hasWaitingWriters()) {
        return;
    }
    beforeLowering_ = lowered ? std::optional{awakeLight()} : std::nullopt;
    const bool isWish = meansWish(target.light, lowered);
    if (!isWish && !lowered) {
        wish_.reset();
    }
    const policy::Target move{isWish ? wish_->light : target.light, target.ramp};
    if (std::exchange(last_, move.light) == move.light) {
        return;
    }
    const auto slider = isWish && !move.light.off ? wish_->slider : std::nullopt;
    if (display_.source().traits.external) {
        monitorPace_.run([this, move, slider] { display_.moveTo(move, slider); });
    } else {
        display_.moveTo(move, slider);
    }
}

} // namespace blfs::daemon
