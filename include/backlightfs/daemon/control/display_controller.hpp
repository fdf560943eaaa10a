#pragma once

#include "backlightfs/daemon/control/display_setup.hpp"
#include "backlightfs/daemon/control/fader.hpp"
#include "backlightfs/daemon/control/pending_writes.hpp"
#include "backlightfs/daemon/control/power_switch.hpp"
#include "backlightfs/daemon/control/target_history.hpp"
#include "backlightfs/display/request.hpp"

namespace blfs::daemon {

// Takes one light to its target, and answers those who asked. Every `Done` is called exactly once.
class DisplayController {
public:
    // What a light on the mapping from before is on the present one.
    using Translation = std::function<policy::Lighting(policy::Lighting)>;

    class Listener {
    public:
        virtual ~Listener() = default;
        // `brightness` or `actual_brightness` may read differently.
        virtual void onLevelChanged(bool /*kernelSentUevent*/) {}
        // The last pending write has landed.
        virtual void onWritten() {}
        virtual void onChoice(Choice /*choice*/) {}
        // With `outputsMoved`, the light's output is another number than before.
        virtual void onMappingChanged(const Translation& /*translate*/, bool /*outputsMoved*/) {}
    };

    enum class Keep { Light, Slider };

    // If the hardware cannot tell its level, `raw` is the last one written and `rawIsCertain` is false.
    // `staleRaw` is what the kernel's `brightness` says, if that is not `raw`.
    DisplayController(Scheduler& scheduler, DisplayOutput& output, DisplaySetup setup, std::optional<Raw> raw,
                      bool rawIsCertain, Listener& listener, std::optional<Raw> staleRaw = std::nullopt);
    ~DisplayController();

    // From clients. `done` waits until the value has landed, failed or been replaced, but not in a fade, while writes
    // are suspended, or where the traits say otherwise.
    void set(Slider slider, Millis fade, Done done);
    void setPower(int power, Done done);
    // From the policy. `slider` is what the target should read as, if it is a value that a client once wrote.
    void moveTo(const policy::Target& target, std::optional<Slider> slider = std::nullopt);

    // Adopts a value that someone else has given the kernel, if there is one.
    void noticeOtherWriters();
    // The hardware is at `raw` without our doing. Unless a user did that, the next rewrite() undoes it.
    void adopt(Raw raw, bool byUser);
    void noteOtherRepeat() const { listener_.onChoice(Choice::OtherRepeat); }
    // Writes the level again, which the hardware may have lost.
    void rewrite();
    // Goes on from what an earlier daemon sent, the newest first, if the hardware still has one of those.
    void takeOver(const std::vector<SentLevel>& recent, bool mayBeUnsaved);
    // Lights a panel that was found at a raw value that its driver wrongly makes dark.
    void lightIfBlank();

    // Meanwhile nothing is written, and the target is kept for afterwards.
    void suspendWrites() { ++suspensions_; }
    void resumeWrites();
    void reconfigure(DisplaySetup setup, Keep keep);
    void rebind(hw::Binding binding) { setup_.source.binding = std::move(binding); }
    void skipFade();
    // The light stays where a slow fade has brought it, unless it is on its way into or out of darkness.
    void stopSlowFade();
    // A client's fade, or one out of darkness, jumps to its end. Any other stops. `relight` undoes a policy's "off",
    // and all that it did to a level that it only borrows.
    void comeToRest(bool relight);
    // What the hardware must still be given if this controller ends now.
    [[nodiscard]] std::optional<Raw> finalLevel() const;

    [[nodiscard]] const DisplaySetup& setup() const { return setup_; }
    [[nodiscard]] const hw::DisplayTraits& traits() const { return setup_.source.traits; }
    [[nodiscard]] const curve::Mapping& mapping() const { return setup_.mapping; }
    [[nodiscard]] Slider target() const { return goal().slider; }
    [[nodiscard]] Slider shown() const { return (failure_.empty() ? shown_ : landed_).slider; }
    [[nodiscard]] display::CurrentLevel current() const;
    [[nodiscard]] policy::Lighting targetLight() const { return goal().light(mapping()); }
    // What it was found at, or what a user has set since.
    [[nodiscard]] policy::Lighting usersLight() const { return usersLevel_.light(mapping()); }
    [[nodiscard]] Output output() const { return shown_.place.off ? Output{} : mapping().outputOf(shown_.place.rung); }
    [[nodiscard]] std::optional<Raw> raw() const { return raw_; }
    [[nodiscard]] int power() const { return traits().hasPowerSwitch ? power_.value() : emulatedPower_; }
    [[nodiscard]] bool switchedOffByClient() const { return !power_.inUse() && power() != 0; }
    [[nodiscard]] bool darkenedByPolicy() const {
        return goal().place.off && targets_.current().cause == Cause::Policy;
    }
    [[nodiscard]] bool moving() const { return fader_.running() || writes_.busy(); }
    [[nodiscard]] bool hasUnreportedChoice() const { return targets_.hasUnreportedChoice(); }
    [[nodiscard]] bool movedByPolicy() const { return targets_.current().cause == Cause::Policy; }
    // A policy's fade that is not about to end, as the end of a dim always is.
    [[nodiscard]] bool fadesSlowly() const {
        return fader_.running() && movedByPolicy() && fader_.remaining() > Millis{300};
    }
    [[nodiscard]] bool writesSuspended() const { return suspensions_ > 0; }
    // Whether the level in force was chosen since the start, rather than found.
    [[nodiscard]] bool wasSet() const { return targets_.current().cause != Cause::Found; }
    // Why the last write failed, if it did.
    [[nodiscard]] const std::string& failure() const { return failure_; }

private:
    enum class Notify { IfChanged, Always, AfterKernelUevent };

    [[nodiscard]] const Level& goal() const { return targets_.current().level; }
    [[nodiscard]] Raw rawOf(curve::Place place) const;
    // The first steps out of darkness are too dim to be left at.
    [[nodiscard]] bool waking() const { return targets_.current().fromDarkness && shown_.place != goal().place; }
    // Where the light must be put if the daemon ends now, if not where it is.
    [[nodiscard]] std::optional<curve::Place> recoveryPlace() const;
    [[nodiscard]] bool darkUnlessGoalLands() const;
    [[nodiscard]] Level translate(const Target& target, const curve::Mapping& from, Keep keep) const;

    void headFor(Target target, policy::Ramp ramp, Done done);
    void standAt(const Target& target);
    void onFadeStep(std::optional<Output> output);
    void show(Level level, Writer writer = {});
    void prepareForDarkness();
    void send(Raw raw, Writer writer);
    void startNextWrite();
    void onWritten(const Result<>& result);
    void onFailure(const Error& error, const std::vector<Writer>& writers);
    void settle();
    void accept(const std::vector<Writer>& writers);
    void flush(Notify notify = Notify::IfChanged);

    DisplayOutput& output_;
    DisplaySetup setup_;
    Listener& listener_;

    TargetHistory targets_;
    Level shown_;  // The last that was sent, or is about to be.
    Level landed_; // The last that the hardware took.
    Level usersLevel_;
    std::optional<Level> beforeFirmware_; // The user's level, while firmware has replaced it.
    std::optional<Raw> raw_;              // What the hardware holds.
    std::optional<Raw> kernelRaw_;        // The kernel keeps a value even when its driver refuses it.
    std::string failure_;
    int suspensions_ = 0;
    int emulatedPower_ = 0; // For a route with no bl_power.

    PendingWrites writes_;
    Fader fader_;
    RetryTimer retry_;
    PowerSwitch power_;

    std::vector<std::pair<Done, Result<>>> replies_;
    std::pair<Slider, Slider> files_; // target() and shown() at the last flush.
    bool watchersAreBehind_ = false;
};

} // namespace blfs::daemon
