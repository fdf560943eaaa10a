#include "backlightfs/daemon/control/target_filter.hpp"

#include <cmath>

namespace blfs::daemon {

void TargetFilter::keepChoice() {
    const policy::Lighting light = controller_.targetLight();
    choice_ = KeptChoice{light, controller_.target(), light};
    last_ = light;
    beforeLowering_.reset();
    dropThrottledTarget();
}

void TargetFilter::setChoiceAsTarget(policy::Lighting light, double tolerance) {
    if (choice_) {
        choice_->asTarget = light;
        choice_->tolerance = tolerance;
    }
}

bool TargetFilter::translate(const DisplayController::Translation& translation) {
    if (choice_) {
        choice_->light = translation(choice_->light);
        choice_->slider.reset();
    }
    if (waiting_) {
        waiting_ = {{translation(waiting_->target.light), waiting_->target.ramp}, std::nullopt};
    }
    const auto before = beforeLowering_;
    beforeLowering_ = before ? std::optional{translation(*before)} : std::nullopt;
    return beforeLowering_ != before;
}

bool TargetFilter::meansChoice(policy::Lighting light, bool lowered) const {
    if (!choice_ || light.off != choice_->asTarget.off) {
        return false;
    }
    const double chosen = choice_->asTarget.output.value;
    return std::abs(light.output.value - chosen) <= (lowered ? 0 : choice_->tolerance * chosen);
}

void TargetFilter::apply(const policy::Target& target, bool lowered, Output least) {
    // A press of a monitor's buttons that is noticed now must not undo a dimming.
    const bool looksFirst = controller_.traits().readBack == hw::ReadBack::Led || (!lowered && !beforeLowering_);
    beforeLowering_ = lowered ? std::optional{lightBeforeLowering()} : std::nullopt;
    const bool isChoice = meansChoice(target.light, lowered);
    if (!isChoice && !lowered) {
        choice_.reset();
    }
    // A dim must not be brighter than the choice that it starts from.
    least = choice_ && !choice_->light.off ? std::min(least, choice_->light.output) : least;
    const policy::Lighting lit{std::max(target.light.output, least)};
    const policy::Target move{isChoice ? choice_->light : target.light.off ? target.light : lit, target.ramp};
    if (std::exchange(last_, move.light) != move.light) {
        waiting_ = {move, isChoice && !move.light.off ? choice_->slider : std::nullopt};
        const auto send = [this, looksFirst] {
            if (looksFirst) {
                lookFirst_([this] { sendWaiting(); });
            } else {
                sendWaiting();
            }
        };
        if (controller_.traits().policyInterval > Millis{0}) {
            throttle_.run(send);
        } else {
            send();
        }
    }
}

void TargetFilter::sendWaiting() {
    if (const auto move = std::exchange(waiting_, std::nullopt)) {
        controller_.moveTo(move->target, move->slider);
    }
}

} // namespace blfs::daemon
