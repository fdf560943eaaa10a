#pragma once

#include "backlightfs/daemon/learned_keeper.hpp"
#include "backlightfs/daemon/steering.hpp"
#include "backlightfs/daemon/trace_feed.hpp"

namespace blfs::daemon {

// What the machine tells every policy.
struct World {
    bool hasSensor = false;
    std::optional<Lux> lux;
    bool sensorHasShownLight = false;
    policy::Power power = policy::Power::Ac;
    bool hasKeys = false; // An input device is open, so a policy's darkness can be ended.
};

// Runs one display's policy against the clock.
class Automation {
public:
    // `needsChanged` asks the owner to look at needs() again.
    Automation(Context& context, const World& world, Display& display, std::optional<policy::Learned> learned,
               Callback needsChanged);

    // Until this is called the display is left alone. It is called again whenever `auto` may mean something else.
    void start(bool isDefaultPanel, bool machineHasPanel);
    void choose(policy::Kind kind);
    void tune(const policy::Parameters& parameters);
    void worldChanged();
    void resume();
    // The mapping is new, and with it the meaning of an output.
    void remapped();
    void saveNow() { learned_.saveNow(); }
    // For good; what was learned is saved.
    void stop();

    void handle(const policy::Event& event);
    // The display's target is now what a user chose, through us or behind our back.
    void userChose();
    void userChoseElsewhere();

    [[nodiscard]] policy::Kind kind() const { return running_; }
    [[nodiscard]] policy::Needs needs() const;
    // On a machine with no panel, `stepped` moves a monitor by keys alone.
    [[nodiscard]] bool stepsMonitor() const;
    [[nodiscard]] const policy::Parameters& parameters() const { return parameters_; }
    [[nodiscard]] policy::Screen screen() const { return policy_ ? policy_->screen() : askedScreen_; }
    [[nodiscard]] double adjustment() const;
    [[nodiscard]] const std::string& profile() const { return profile_; }

    [[nodiscard]] fs::LineStream& trace() { return trace_.stream(); }
    void beginTrace();

private:
    [[nodiscard]] policy::Kind resolve() const;
    [[nodiscard]] bool trustsSensor() const;
    void launch();
    [[nodiscard]] Millis catchUp();
    void tell(const policy::Event& event);
    void teachWish();
    void steer();
    void carryOut();

    const World& world_;
    Display& display_;
    Callback needsChanged_;
    policy::Parameters parameters_;
    policy::Kind chosen_;
    policy::Kind running_ = policy::Kind::Manual;
    std::unique_ptr<policy::Policy> policy_;
    bool isDefaultPanel_ = false;
    bool machineHasPanel_ = false;
    int levels_ = 0;
    policy::Needs needs_;
    policy::Screen askedScreen_ = policy::Screen::On; // Through `control`, not by the policy's own idle timer.
    std::string profile_;
    bool wishIsUntaught_ = false;
    Millis gentleUntil_{0};
    std::optional<Millis> lastKey_; // Of a brightness key that the policy stepped on.

    Steering steering_;
    LearnedKeeper learned_;
    TraceFeed trace_;
    Timer deadlineTimer_;
    Timer elsewhereTimer_;
};

} // namespace blfs::daemon
