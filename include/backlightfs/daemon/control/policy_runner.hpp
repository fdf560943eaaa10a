#pragma once

#include "backlightfs/daemon/control/lit_floor.hpp"
#include "backlightfs/daemon/control/target_filter.hpp"
#include "backlightfs/daemon/control/unreported_input.hpp"
#include "backlightfs/policy/host.hpp"

namespace blfs::daemon {

// What every policy is told about the machine.
struct Environment {
    bool hasSensor = false;
    std::optional<Lux> lux;
    bool sensorHasShownLight = false;
    policy::Power power = policy::Power::Ac;
    bool hasKeys = false;       // An input device is open, so the user can wake a screen that a policy turned off.
    bool inputIsUnseen = false; // No input device can be opened, so any write may be a person's.
    std::optional<policy::Lid> lid{};
    bool luxIsExternal = false;      // It was written to `control/lux`, and stands in for the sensor.
    bool desktopIsOutOfStep = false; // Its keys and its dimming would start from a level that we had left.
};

// Runs one display's policy: gives it events and its deadlines, and passes its targets on.
class PolicyRunner {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        virtual void onNeedsChanged() {}
        // The input so far must be passed to noteInput(), and a sample of the light would help.
        virtual void beforeJudgingWrite() {}
        // Each event that the policy gets.
        virtual void onTold(const policy::Event& /*event*/, Millis /*now*/) {}
        // The memory may differ, and so may isLowered() and chosenLight().
        virtual void onUpdated() {}
        // See TargetFilter.
        virtual void lookFirst(const Callback& then) { then(); }
        [[nodiscard]] virtual policy::Calendar calendar() const { return {}; }
    };

    PolicyRunner(Scheduler& scheduler, const Environment& environment, DisplayController& controller,
                 policy::Parameters parameters, policy::Memory& memory, Listener& listener);

    // Before the start: the light goes back to this level, unless the policy has one of its own.
    void recall(policy::Lighting light) { filter_.recall(light); }
    // Until this is called the display is left alone. It is called again whenever `auto` may mean something else.
    void start(bool isDefaultPanel, bool machineHasPanel);
    void stop();
    void select(policy::Kind kind);
    void tune(const policy::Parameters& parameters);
    void resume();
    // The clock was set, or the time zone or the curve changed.
    void replan();
    // While paused, `manual` runs in place of the policy. Ending a pause that is not on still ends yielding.
    void setPaused(bool paused);
    // A blanked screen follows no light, so it wakes at its level. This looks at bl_power too.
    void setBlanked(bool byCompositor);

    // A desktop dims: the light stays at or below this, and no brighter than it is now, whatever the policy wants.
    void setCeiling(std::optional<Output> ceiling);
    // A client is about to set the light. If that `moves` it, the ceiling is gone.
    void beforeWrite(std::optional<policy::Writer> writer, bool moves);

    void handle(const policy::Event& event);
    void onChoice(Choice choice);
    void noteHotkey();
    // These two matter only to a policy that judges writes.
    void noteInput(const InputTimes& times);
    void noteBatteryEvent();

    void onEnvironmentChanged();
    void onMappingChanged(const DisplayController::Translation& translate, bool outputsMoved);

    [[nodiscard]] policy::Kind kind() const { return running_; }
    [[nodiscard]] policy::Kind selected() const { return selected_; }
    [[nodiscard]] policy::Needs needs() const;
    // A policy that takes the brightness keys keeps them working while it is paused, and on a machine with no panel.
    [[nodiscard]] bool stepsByKeysOnly() const {
        return keysOnly() ? !machineHasPanel_ : paused_ && policy::typeOf(running_).keysOnlyOnMonitor;
    }
    [[nodiscard]] bool followsTimeOfDay() const { return policy_ && type().followsTimeOfDay; }
    [[nodiscard]] bool paused() const { return paused_; }
    [[nodiscard]] bool blanked() const { return blanked_; }
    // It would follow the light, but for bl_power.
    [[nodiscard]] bool awaitsPower() const { return needs_.luxPeriod && switchedOff_; }
    [[nodiscard]] bool missedPowerChange() const {
        return needs_.luxPeriod && switchedOff_ != controller_.switchedOffByClient();
    }
    [[nodiscard]] bool yielding() const { return policy_ && policy_->yielding(); }
    [[nodiscard]] bool keepsChoice() const { return policy_ && policy_->keepsChoice(); }
    [[nodiscard]] const policy::Parameters& parameters() const { return policy_.parameters(); }
    [[nodiscard]] policy::Screen screen() const { return policy_ ? policy_->screen() : memory_.screen; }
    // Dimmed or off for now, or on its way back from that.
    [[nodiscard]] bool isLowered() const { return filter_.isLowered() || memory_.overrides.dim; }
    [[nodiscard]] bool hasCeiling() const { return ceiling_.has_value(); }
    [[nodiscard]] bool hasThrottledTarget() const { return filter_.hasThrottledTarget(); }
    // The level under all that.
    [[nodiscard]] policy::Lighting chosenLight() const {
        return (memory_.overrides.dim ? memory_.overrides.awaitedRestore : std::nullopt)
            .value_or(filter_.lightBeforeLowering());
    }
    [[nodiscard]] double adjustment() const { return policy_.adjustment(running_); }
    [[nodiscard]] policy::LearnedPreferences learnedPreferences() const { return policy_.learnedPreferences(); }
    [[nodiscard]] const std::string& profile() const { return memory_.profile; }
    // Events that bring a new policy to about this one's state, for the start of a trace.
    [[nodiscard]] std::vector<policy::Event> stateAsEvents() const;

private:
    [[nodiscard]] policy::Kind activeKind() const { return paused_ || keysOnly() ? policy::Kind::Manual : running_; }
    [[nodiscard]] policy::PolicyType type() const { return policy::typeOf(activeKind()); }
    [[nodiscard]] bool judgesWrites() const { return policy_ && type().judgesWrites; }
    [[nodiscard]] bool keysOnly() const {
        return policy::typeOf(running_).keysOnlyOnMonitor && controller_.traits().external &&
               !environment_.luxIsExternal;
    }
    [[nodiscard]] bool borrowsLevel() const { return controller_.traits().policyBorrowsLevel; }
    [[nodiscard]] policy::Lid lid() const;
    [[nodiscard]] policy::Start startAt(Millis now) const;
    [[nodiscard]] bool trustsSensor() const { return environment_.sensorHasShownLight || type().trustsDarkSensor; }
    [[nodiscard]] Output leastOutput() const;
    [[nodiscard]] policy::Kind resolve() const;
    // `translate` is for the overrides.
    void launch(const DisplayController::Translation& translate = std::identity{});
    Millis runDeadlines();
    void tell(const policy::Event& event);
    void takeChoice();
    void noteLevelOfUser(policy::Lighting light);
    void teachChoice();
    void tellInput();
    void prepareForWrite(bool byButtons);
    void applyTarget();
    void update();

    const Environment& environment_;
    DisplayController& controller_;
    Listener& listener_;
    policy::Memory& memory_;
    policy::Host policy_;
    LitFloor floor_;
    policy::Kind selected_;
    policy::Kind running_ = policy::Kind::Manual;
    policy::Lid toldLid_ = policy::Lid::Open;
    bool paused_ = false;
    bool blanked_ = false;
    bool switchedOff_ = false; // By a client, with bl_power.
    bool isDefaultPanel_ = false;
    bool machineHasPanel_ = false;
    int levels_ = 0;
    policy::Needs needs_;
    bool choiceIsUntaught_ = false;
    std::optional<policy::Writer> writer_; // Of the write that is under way.
    std::optional<Output> ceiling_;
    std::optional<policy::Ramp> ceilingRamp_; // For the next move, after the ceiling has changed.
    Millis gentleUntil_{0};
    std::optional<Millis> lastKey_; // Of a brightness key that the policy stepped on.
    UnreportedInput input_;
    Millis nextPoll_{0};
    TargetFilter filter_;
    Timer deadlineTimer_;
    Timer otherWriterTimer_;
    Timer inputTimer_;
};

} // namespace blfs::daemon
