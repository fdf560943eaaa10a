#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/daemon/display.hpp"
#include "backlightfs/fs/line_stream.hpp"

namespace blfs::daemon {

// What the machine tells every policy.
struct World {
    bool hasSensor = false;
    std::optional<Lux> lux;
    policy::Power power = policy::Power::Ac;
    bool hasKeys = false; // An input device is open, so a policy's darkness can be ended.
};

// Runs one display's policy against the clock, and carries out its targets.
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
    void saveNow();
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
    [[nodiscard]] policy::Screen screen() const { return policy_ ? policy_->screen() : screen_; }
    [[nodiscard]] double adjustment() const {
        return learned_ ? learned_->adjustment : parameters_.adaptive.adjustment;
    }
    [[nodiscard]] const std::string& profile() const { return profile_; }

    [[nodiscard]] fs::LineStream& trace() { return trace_; }
    void beginTrace();

private:
    enum class Manner { AsAsked, Gently, Hold };

    [[nodiscard]] policy::Kind resolve() const;
    void launch();
    void catchUp(Millis now);
    void tell(const policy::Event& event);
    void teachUserLight();
    void carryOut(Manner manner);
    void move(policy::Target target);
    void remember();
    void save();

    Context& context_;
    const World& world_;
    Display& display_;
    Callback needsChanged_;
    policy::Parameters parameters_;
    policy::Kind chosen_;
    policy::Kind running_ = policy::Kind::Manual;
    std::unique_ptr<policy::Policy> policy_;
    bool isDefaultPanel_ = false;
    bool machineHasPanel_ = false;
    bool toldOfSensor_ = false;
    int levels_ = 0;
    policy::Needs needs_;
    policy::Screen screen_ = policy::Screen::On; // As last asked for through `control`.
    std::string profile_;
    std::optional<policy::Learned> learned_;

    std::optional<policy::Light> carriedOut_;
    // A user's value, and the nearly equal target that the policy made of it.
    std::optional<std::pair<policy::Light, Slider>> held_;
    std::optional<policy::Light> untaught_; // Chosen before the room's light was known.
    Millis gentleUntil_{0};
    Millis lastKey_{0};
    Millis lastMonitorMove_{0};
    Millis traceStart_{0};
    fs::LineStream trace_;
    Timer deadlineTimer_;
    Timer elsewhereTimer_;
    Timer monitorTimer_;
    Timer saveTimer_;
};

} // namespace blfs::daemon
