#pragma once

#include "backlightfs/daemon/control/display_controller.hpp"

namespace blfs::daemon {

// Passes a policy's targets to the controller, but keeps the user's own value exact. A policy rounds and clamps what it
// is told, and `echo N` must stay N for as long as the policy means nothing else.
class TargetFilter {
public:
    TargetFilter(Scheduler& scheduler, DisplayController& controller)
        : controller_{controller}, throttle_{scheduler, controller.traits().policyInterval} {}

    // The controller's target is the user's choice.
    void holdChoice();
    // `light` is what the policy made of the choice. Targets within the share `tolerance` of it mean the choice too.
    void setChoiceAsTarget(policy::Light light, double tolerance = 0);
    [[nodiscard]] std::optional<policy::Light> choice() const {
        return choice_ ? std::optional{choice_->light} : std::nullopt;
    }
    // The mapping is new, so the chosen light has another slider value.
    void forgetSlider();

    // `lowered` is for a target that is only temporary: dim, doze or off.
    void apply(const policy::Target& target, bool lowered);
    // The next target is applied even if it equals the last.
    void forgetTarget() { last_.reset(); }
    [[nodiscard]] bool hasThrottledTarget() const { return throttle_.pending(); }
    void dropThrottledTarget() { throttle_.cancel(); }

    [[nodiscard]] policy::Light lightBeforeLowering() const {
        return beforeLowering_.value_or(controller_.targetLight());
    }

private:
    struct HeldChoice {
        policy::Light light;
        std::optional<Slider> slider;
        policy::Light asTarget;
        double tolerance = 0;
    };

    [[nodiscard]] bool meansChoice(policy::Light light, bool lowered) const;

    DisplayController& controller_;
    std::optional<HeldChoice> choice_;
    std::optional<policy::Light> last_;
    std::optional<policy::Light> beforeLowering_;
    Throttle throttle_;
};

} // namespace blfs::daemon
