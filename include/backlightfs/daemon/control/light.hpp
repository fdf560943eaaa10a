#pragma once

#include "backlightfs/daemon/control/contrast_watch.hpp"
#include "backlightfs/daemon/control/display_on_watch.hpp"
#include "backlightfs/daemon/control/follower.hpp"
#include "backlightfs/daemon/control/pauses.hpp"
#include "backlightfs/daemon/control/transfer_verifier.hpp"

namespace blfs::daemon {

// How a light stood when it was opened.
struct FoundLight {
    DisplaySetup setup; // Under the file's settings.
    std::optional<Raw> raw;
    std::optional<Raw> staleRaw{}; // What the kernel's `brightness` says, if that is not `raw`.
    std::optional<int> reading{};
};

// The one way to a light, for files, commands, keys and leaders alike. All that it must not forget is in its record.
//
// A device that lights nothing *mirrors* the panel: its level, screen, pauses and lessons are then the panel's, so that
// a client which picks it works too. What is written to it also reaches its own driver, in case it does light
// something.
class Light final : DisplayController::Listener, PolicyRunner::Listener {
public:
    class Observer {
    public:
        virtual ~Observer() = default;
        // target() or shown() may differ.
        virtual void onChanged(bool /*kernelSentUevent*/) {}
        // Each event that its policy gets.
        virtual void onTold(const policy::Event& /*event*/, Millis /*now*/) {}
    };

    Light(Surroundings& around, DisplayOutput& output, DisplayProbe& probe, const FoundLight& found,
          const policy::Parameters& parameters, Observer& observer, ContrastPort* contrast = nullptr);
    Light(const Light&) = delete;
    Light& operator=(const Light&) = delete;

    // Requests. Each `done` is called exactly once.
    void set(Slider slider, Millis fade, Origin origin, Done done);
    void request(const display::Request& request, Origin origin, Done done);
    void setPower(int power, Done done);
    void setScreen(policy::Screen screen, const Done& done);
    [[nodiscard]] Result<> pause(const config::Pause& pause);
    void endPauses();
    [[nodiscard]] Result<> selectPolicy(policy::Kind kind);
    [[nodiscard]] Result<> selectCurve(curve::Kind kind);
    void tune(const policy::Parameters& parameters);
    // For the policy alone: an adjustment, a profile, or what the machine's inputs report.
    void tell(const policy::Event& event);
    // Keeps its level under that name, for `restore`.
    void save(const std::string& levelName, const Done& done);
    // Another process has the hardware for as long as the handle lives.
    [[nodiscard]] Result<std::shared_ptr<void>> lend();

    // A desktop dims it, which leaves the choice and the policy as they are. Nothing ends that, as does a write.
    void setCeiling(std::optional<Slider> ceiling);
    // A desktop has the light to itself for now. That is as a pause, but is not recorded.
    void standBack(bool standsBack);
    // Another program is about to write this level, only because it was told of it.
    void expectEcho(Slider slider) { levelWatch_.expectEcho(mapping().rawOf(mapping().placeOf(slider))); }

    // The file's settings. check() changes nothing, so that every light can be asked before any is changed.
    [[nodiscard]] Result<> check(const config::DisplayConfig& fromFile) const;
    void configure(const hw::Binding& binding, const config::DisplayConfig& fromFile,
                   const policy::Parameters& parameters);
    // `panel` is the one that it mirrors. `dependents` are the lights that follow or mirror it.
    void link(Light* panel, std::vector<Light*> dependents);
    void follow(Light* leader) { follower_.setLeader(leader); }

    // Calls `then` once others' changes have had their chance to be noticed.
    void refreshForReader(const Callback& then);
    void lookFirst(const Callback& then) override { levelWatch_.refreshBeforeMove(then); }
    void onUevent(bool isHotkey, bool mayBeFirmware);
    void onLedWritten(bool byFirmware);
    void onConnectorsChanged();
    void pollScreen() { onWatch_.poll(); }
    void beforeSleep(const Done& done);
    void checkMonitorAfterSleep();
    void afterSleep();
    // Nothing moves it any more, and its record says how it was left. It may be gone, or the daemon may be ending.
    void close(bool isDaemonEnding);

    [[nodiscard]] const hw::Source& source() const { return controller_.setup().source; }
    [[nodiscard]] const std::string& name() const { return source().name; }
    [[nodiscard]] const std::string& identity() const { return source().binding.identity; }
    [[nodiscard]] const hw::DisplayTraits& traits() const { return source().traits; }
    [[nodiscard]] const config::DisplayConfig& config() const { return controller_.setup().config; }
    [[nodiscard]] const curve::Mapping& mapping() const { return controller_.mapping(); }
    [[nodiscard]] const config::Record& record() const { return record_; }
    [[nodiscard]] DisplayController& controller() { return controller_; }
    [[nodiscard]] PolicyRunner& policy() { return policy_; }
    [[nodiscard]] const PolicyRunner& policy() const { return policy_; }
    // The hardware's own brightness value, whatever its contrast.
    [[nodiscard]] std::optional<Raw> raw() const;
    [[nodiscard]] const Follower& follower() const { return follower_; }
    [[nodiscard]] const std::string& contrastFailure() const { return contrast_.failure(); }
    [[nodiscard]] const std::string& contradiction() const { return verifier_.contradiction(); }
    [[nodiscard]] std::optional<Millis> pauseEndsIn() const { return pauses_.remaining(); }
    [[nodiscard]] bool standsBack() const { return standsBack_; }
    // The panel that it mirrors, or else itself.
    [[nodiscard]] Light& lit() const { return *lit_; }
    [[nodiscard]] bool mirrors() const { return lit_ != this; }
    // By a write to `bl_power`. A driver sets that too, and does not tell when it comes back on.
    [[nodiscard]] bool switchedOff() const { return switchedOff_ && controller_.power() != 0; }

    // All on its own slider, also where it mirrors.
    [[nodiscard]] Slider target() const { return fromPanel(lit_->controller_.target()); }
    [[nodiscard]] Slider shown() const { return fromPanel(lit_->controller_.shown()); }
    [[nodiscard]] Slider toPanel(Slider own) const;
    [[nodiscard]] Slider afterKey(int direction) const;
    [[nodiscard]] double shareOf(Slider slider) const { return 1.0 * slider.value / mapping().max().value; }
    [[nodiscard]] Lead lead() const;
    // What a desktop's slider should show.
    [[nodiscard]] Slider levelForDesktop() const;

private:
    struct Mirrored {
        Slider own;
        Slider panels;
    };

    void onLevelChanged(bool kernelSentUevent) override;
    void onWritten() override;
    void onChoice(Choice choice) override;
    void onMappingChanged(const DisplayController::Translation& translate, bool outputsMoved) override;
    void onNeedsChanged() override { around_.machine.updateNeeds(); }
    void beforeJudgingWrite() override;
    void onTold(const policy::Event& event, Millis now) override { observer_.onTold(event, now); }
    void onUpdated() override;
    [[nodiscard]] policy::Calendar calendar() const override { return around_.machine.calendar(); }

    [[nodiscard]] Slider fromPanel(Slider panels) const;
    void mirror(Mirrored value, Millis fade, Origin origin, Done done);
    void afterLooking(Callback change, const Done& done);
    void carryOut(const display::Request& request, Origin origin, Done done);
    void stepGroup(const display::Request& request, const Done& done);
    [[nodiscard]] std::vector<Light*> followers() const;
    void onPausesChanged();
    void updateRestForDesktop();
    void takeBack();

    [[nodiscard]] Result<DisplaySetup> setupUnder(const config::DisplayConfig& fromFile) const;
    void applySettings();

    void recall(std::optional<Raw> found);
    [[nodiscard]] bool isLowered() const { return policy_.isLowered() || follower_.levelUnderLowering(); }
    [[nodiscard]] Level chosenLevel() const;
    void updateRecord();

    Surroundings& around_;
    DisplayProbe& probe_;
    Observer& observer_;
    config::Record& record_;
    config::DisplayConfig fromFile_;
    policy::Parameters parametersInFile_;
    bool tellsItsLevel_;
    bool switchedOff_ = false;
    bool closed_ = false;
    bool standsBack_ = false;
    bool restsForDesktop_ = false;
    Slider undimmed_; // While there is a ceiling.
    policy::Screen recordedScreen_ = policy::Screen::On;
    Light* lit_ = this;
    std::optional<Mirrored> mirrored_;
    std::vector<Light*> dependents_;
    std::shared_ptr<Light*> self_ = std::make_shared<Light*>(this); // For a handle that may outlive it.

    DisplayController controller_;
    PolicyRunner policy_;
    Follower follower_;
    PauseWatch pauses_;
    LevelWatch levelWatch_;
    TransferVerifier verifier_;
    DisplayOnWatch onWatch_;
    ContrastWatch contrast_;
};

// `fromFile` with what was chosen at run time. A choice that the file has since overruled is taken out of `record`.
[[nodiscard]] config::DisplayConfig withChoices(config::DisplayConfig fromFile, config::Record& record);
[[nodiscard]] policy::Parameters withChoices(const policy::Parameters& fromFile, config::Record& record);
// `found`, or for a light that cannot tell its level the last one that was written.
[[nodiscard]] std::optional<Raw> knownLevel(std::optional<Raw> found, const hw::Source& source,
                                            const hw::RawLevels& levels, const config::Record& record);

} // namespace blfs::daemon
