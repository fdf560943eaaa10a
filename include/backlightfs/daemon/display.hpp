#pragma once

#include "backlightfs/daemon/darkness.hpp"
#include "backlightfs/daemon/write_queue.hpp"
#include "backlightfs/display/driver_model.hpp"
#include "backlightfs/display/request.hpp"
#include "backlightfs/policy/fade.hpp"

namespace blfs::daemon {

// A display as it was found, ready to be served.
struct OpenedDisplay {
    display::Source source;
    display::Hardware hardware;
    config::DisplayConfig config;
    display::DriverModel model;
    curve::Mapping mapping;
    std::optional<Raw> raw;
    std::optional<int> reading;
    bool levelIsReadable = true; // If not, `raw` is the last one written.
};

// One display's light: where it is, where it is heading, and the writes that take it there.
class Display {
public:
    using Done = std::function<void(const Result<>&)>;

    struct Hooks {
        // Either file has a new value, which can be read by now.
        std::function<void(bool hardwareWritten)> changed;
        // The hardware took a write.
        Callback written;
        // Someone else set the light, as the kernel does for a hotkey.
        Callback setByOthers;
    };

    Display(Loop& loop, OpenedDisplay opened, std::unique_ptr<Worker> worker, std::shared_ptr<display::Guard> guard,
            Hooks hooks);
    ~Display();

    // A client's wish. `done` waits for the hardware, except in a fade or on a monitor.
    void set(Slider slider, Millis fade, Done done);
    // A policy's. `slider` is what the target should read as, if it is a value that a client once wrote.
    void moveTo(const policy::Target& target, std::optional<Slider> slider = std::nullopt);
    void setPower(int power, Done done);

    // Looks whether the kernel was given a value that is not ours.
    void noticeOtherWriters();
    // The hardware is at `raw` without our doing. Unless a user did that, a resume undoes it.
    void adopt(Raw raw, bool byUser);
    // Writes the level again, which the hardware may have lost.
    void rewrite();
    // Lights a panel that was found at a raw value that its driver wrongly makes dark.
    void lightIfBlank();
    // Jumps to the end of a fade.
    void skipFade();

    // While paused nothing is written; wishes are kept for afterwards.
    void pause();
    void unpause();
    // A new mapping keeps the light and moves the slider, or with `keepSlider` the reverse.
    [[nodiscard]] Result<> remap(config::DisplayConfig config, display::DriverModel model, bool keepSlider);
    // Before the daemon ends: a client's fade, or one out of darkness, jumps to its target. Any other stops.
    void finish();
    // Before the daemon ends: lights it if a policy turned it off.
    void relight();
    // Before this display alone is dropped: both of the above, left to the worker.
    void relinquish();

    [[nodiscard]] const display::Source& source() const { return source_; }
    [[nodiscard]] const display::Hardware& hardware() const { return hardware_; }
    [[nodiscard]] const display::DriverModel& model() const { return model_; }
    [[nodiscard]] const config::DisplayConfig& config() const { return config_; }
    [[nodiscard]] const curve::Mapping& mapping() const { return mapping_; }
    [[nodiscard]] Worker& worker() { return queue_.worker(); }

    [[nodiscard]] Slider target() const { return target_.slider; }
    [[nodiscard]] Slider shown() const { return (failure_.empty() ? shown_ : confirmed_).slider; }
    [[nodiscard]] display::CurrentLevel standing() const;
    [[nodiscard]] policy::Light targetLight() const { return lightOf(target_.place); }
    [[nodiscard]] std::optional<int> firstReading() const { return firstReading_; }
    [[nodiscard]] Output output() const { return shown_.place.off ? Output{} : mapping_.outputOf(shown_.place.rung); }
    [[nodiscard]] std::optional<Raw> raw() const { return confirmedRaw_; }
    [[nodiscard]] int power() const;
    [[nodiscard]] bool switchedOffByClient() const { return !darkness_.poweredDown() && power() != 0; }
    [[nodiscard]] bool darkenedByPolicy() const { return target_.place.off && cause_ == Cause::Policy; }
    [[nodiscard]] bool hasWaitingWriters() const { return !writers_.empty(); }
    [[nodiscard]] bool moving() const { return fadeTimer_.pending() || queue_.writing(); }
    [[nodiscard]] bool paused() const { return pauses_ > 0; }
    // Whether the level in force was chosen since the start, rather than found.
    [[nodiscard]] bool wasSet() const { return cause_ != Cause::Found; }
    // Why the last write failed, if it did.
    [[nodiscard]] const std::string& failure() const { return failure_; }

private:
    enum class Cause { Found, Client, Policy };
    struct Level {
        Slider slider;
        curve::Place place;
    };

    [[nodiscard]] Level levelOf(curve::Place place) const { return {mapping_.sliderOf(place), place}; }
    [[nodiscard]] policy::Light lightOf(curve::Place place) const;
    [[nodiscard]] Raw rawOf(curve::Place place) const;

    void headFor(Level level, policy::Ramp ramp, Cause cause, Done done);
    void stepFade();
    void show(Level level, Done done);
    void onWritten(Raw raw, const Result<>& result);
    void onFailure(const Error& error);
    void standAt(Level level);
    // The first steps out of darkness are too dim to be left at.
    [[nodiscard]] bool waking() const { return cameFromDarkness_ && shown_.place != target_.place; }
    [[nodiscard]] bool mustBeRelit() const { return darkenedByPolicy() || waking() || emulatedPower_ != 0; }
    void coverDarkness();

    display::Source source_;
    display::Hardware hardware_;
    display::DriverModel model_;
    config::DisplayConfig config_;
    curve::Mapping mapping_;
    Hooks hooks_;

    std::optional<int> firstReading_;
    Cause cause_ = Cause::Found;
    Level target_;
    Level shown_;
    Level confirmed_;                     // The last that the hardware took.
    std::optional<Level> beforeFirmware_; // The user's level, while firmware has replaced it.
    curve::Rung lastLit_;
    std::optional<Raw> sentRaw_; // Nothing if the next level must be written whatever it is.
    std::optional<Raw> confirmedRaw_;
    std::optional<Raw> kernelValue_;
    std::vector<Done> writers_;
    std::string failure_;
    Millis retryDelay_{0};
    int pauses_ = 0;
    bool wishedWhilePaused_ = false;
    bool cameFromDarkness_ = false;
    int emulatedPower_ = 0;

    policy::Fade fade_;
    Timer fadeTimer_;
    Timer retryTimer_;
    WriteQueue queue_;
    Darkness darkness_;
};

} // namespace blfs::daemon
