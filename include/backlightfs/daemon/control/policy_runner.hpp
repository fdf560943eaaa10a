#pragma once

#include "backlightfs/daemon/control/target_filter.hpp"

namespace blfs::daemon {

// What every policy is told about the machine.
struct Environment {
    bool hasSensor = false;
    std::optional<Lux> lux;
    bool sensorHasShownLight = false;
    policy::Power power = policy::Power::Ac;
    bool hasKeys = false; // An input device is open, so the user can wake a screen that a policy turned off.
};

// Runs one display's policy: gives it events and its deadlines, and passes its targets on.
class PolicyRunner {
public:
    struct Hooks {
        Callback needsChanged;
        std::function<void(const policy::Learned&)> learned;
        std::function<void(const policy::Event&, Millis now)> told; // Each event that the policy gets.
    };

    PolicyRunner(Scheduler& scheduler, const Environment& environment, DisplayController& controller,
                 policy::Parameters parameters, std::optional<policy::Learned> learned, Hooks hooks);

    // Until this is called the display is left alone. It is called again whenever `auto` may mean something else.
    void start(bool isDefaultPanel, bool machineHasPanel);
    void stop();
    void select(policy::Kind kind);
    void tune(const policy::Parameters& parameters);
    void resume();

    void handle(const policy::Event& event);
    void onChoice(Choice choice);
    void onEnvironmentChanged();
    void onMappingChanged();

    [[nodiscard]] policy::Kind kind() const { return running_; }
    [[nodiscard]] policy::Needs needs() const;
    // On a machine with no panel, some policies move a monitor by the brightness keys alone.
    [[nodiscard]] bool stepsByKeysOnly() const { return keysOnly() && !machineHasPanel_; }
    [[nodiscard]] const policy::Parameters& parameters() const { return parameters_; }
    [[nodiscard]] policy::Screen screen() const { return policy_ ? policy_->screen() : askedScreen_; }
    [[nodiscard]] double adjustment() const {
        return learned_ ? learned_->adjustment : parameters_.adaptive.adjustment;
    }
    [[nodiscard]] const std::string& profile() const { return profile_; }
    // Events that bring a new policy to about this one's state, for the start of a trace.
    [[nodiscard]] std::vector<policy::Event> stateAsEvents() const;

private:
    [[nodiscard]] policy::PolicyType type() const { return policy::typeOf(running_); }
    [[nodiscard]] bool keysOnly() const { return type().keysOnlyOnMonitor && controller_.traits().external; }
    [[nodiscard]] bool trustsSensor() const { return environment_.sensorHasShownLight || type().trustsDarkSensor; }
    [[nodiscard]] policy::Kind resolve() const;
    void launch();
    Millis runDeadlines();
    void tell(const policy::Event& event);
    void takeChoice();
    void teachChoice();
    void setLearned(const policy::Learned& learned);
    void applyTarget();
    void update();

    const Environment& environment_;
    DisplayController& controller_;
    Hooks hooks_;
    policy::Parameters parameters_;
    std::optional<policy::Learned> learned_;
    policy::Kind selected_;
    policy::Kind running_ = policy::Kind::Manual;
    std::unique_ptr<policy::Policy> policy_;
    bool isDefaultPanel_ = false;
    bool machineHasPanel_ = false;
    int levels_ = 0;
    policy::Needs needs_;
    policy::Screen askedScreen_ = policy::Screen::On; // Through `control`, not by the policy's own idle timer.
    std::string profile_;
    bool choiceIsUntaught_ = false;
    Millis gentleUntil_{0};
    std::optional<Millis> lastKey_; // Of a brightness key that the policy stepped on.
    TargetFilter filter_;
    Timer deadlineTimer_;
    Timer otherWriterTimer_;
};

} // namespace blfs::daemon
