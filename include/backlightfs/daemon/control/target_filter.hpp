#pragma once

#include "backlightfs/daemon/control/display_controller.hpp"

namespace blfs::daemon {

// Passes a policy's targets to the controller, but keeps the user's own value exact. A policy rounds and clamps what it
// is told, and `echo N` must stay N for as long as the policy means nothing else.
class TargetFilter {
public:
    // `lookFirst` calls back once a change that the user made at the light itself has had its chance to be noticed.
    TargetFilter(Scheduler& scheduler, DisplayController& controller, std::function<void(Callback)> lookFirst)
        : controller_{controller}, lookFirst_{std::move(lookFirst)},
          throttle_{scheduler, controller.traits().policyInterval} {}

    // The controller's target is the user's choice.
    void keepChoice();
    void dropChoice() { choice_.reset(); }
    // `light` is what the policy made of the choice. Targets within the share `tolerance` of it mean the choice too.
    void setChoiceAsTarget(policy::Lighting light, double tolerance = 0);
    [[nodiscard]] std::optional<policy::Lighting> choice() const {
        return choice_ ? std::optional{choice_->light} : std::nullopt;
    }
    // The mapping is new. Returns whether the light before lowering has another output on it.
    bool translate(const DisplayController::Translation& translation);
    // The light is lower than this level, which was chosen earlier.
    void recall(policy::Lighting light) { beforeLowering_ = light; }

    // `lowered` is for a target that is only temporary: dim, doze or off. Only the user's choice goes below `least`.
    void apply(const policy::Target& target, bool lowered, Output least);
    // The next target is applied even if it equals the last.
    void forgetTarget() { last_.reset(); }
    [[nodiscard]] bool hasThrottledTarget() const { return waiting_.has_value(); }
    void dropThrottledTarget() {
        throttle_.cancel();
        waiting_.reset();
    }

    [[nodiscard]] policy::Lighting lightBeforeLowering() const {
        return beforeLowering_.value_or(waiting_ ? waiting_->target.light : controller_.targetLight());
    }
    [[nodiscard]] bool isLowered() const { return beforeLowering_.has_value(); }

private:
    struct KeptChoice {
        policy::Lighting light;
        std::optional<Slider> slider;
        policy::Lighting asTarget;
        double tolerance = 0;
    };

    struct Move {
        policy::Target target;
        std::optional<Slider> slider;
    };

    [[nodiscard]] bool meansChoice(policy::Lighting light, bool lowered) const;
    void sendWaiting();

    DisplayController& controller_;
    std::function<void(Callback)> lookFirst_;
    std::optional<Move> waiting_;
    std::optional<KeptChoice> choice_;
    std::optional<policy::Lighting> last_;
    std::optional<policy::Lighting> beforeLowering_;
    Throttle throttle_;
};

} // namespace blfs::daemon
