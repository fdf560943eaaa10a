#pragma once

#include "backlightfs/daemon/control/display_on_watch.hpp"
#include "backlightfs/daemon/control/transfer_verifier.hpp"
#include "backlightfs/daemon/displays/delayed_save.hpp"
#include "backlightfs/daemon/displays/display_settings.hpp"
#include "backlightfs/daemon/displays/follower.hpp"
#include "backlightfs/daemon/displays/hardware_probe.hpp"
#include "backlightfs/daemon/displays/mirror.hpp"
#include "backlightfs/daemon/displays/open_display.hpp"
#include "backlightfs/daemon/displays/pauses.hpp"
#include "backlightfs/daemon/displays/write_queue.hpp"
#include "backlightfs/daemon/files/display_files.hpp"
#include "backlightfs/daemon/inputs/led_watch.hpp"

namespace blfs::daemon {

// Owns the parts of one served display or keyboard, and connects them.
struct Display {
    struct Hooks {
        std::function<void(Display&, bool kernelSentUevent)> changed;
        std::function<void(const Display&)> rewritten; // With the value that it had.
        std::function<void(const Display&)> switched;  // Its `bl_power`.
        Callback needsChanged;
        Callback pollInput;
        Callback refreshLight;
        std::function<void(std::optional<Lux>)> lightWritten;
    };

    Display(Context& context, OpenedDisplay opened, std::unique_ptr<Worker> opener, Hooks given);

    [[nodiscard]] const hw::Source& source() const { return controller.setup().source; }
    [[nodiscard]] const std::string& name() const { return source().name; }
    [[nodiscard]] bool isKeyboard() const { return source().traits.isKeyboard; }
    [[nodiscard]] std::string folder() const;
    void handle(const policy::Event& event);
    // Nothing moves it any more, and what waits to be saved is saved.
    void stop();

    Hooks hooks;
    std::unique_ptr<Worker> worker;
    WriteQueue writes;
    HardwareProbe probe;
    DisplayController controller;
    PolicyRunner policy;
    Mirror mirror;
    DisplayFiles files; // Before `levelWatch`, whose destructor answers reads.
    LevelWatch levelWatch;
    TransferVerifier verifier;
    DisplayOnWatch onWatch;
    DisplaySettings settings;
    Follower follower;
    DelayedSave learnedSave;
    DelayedSave lessonsSave;
    DelayedSave levelSave;
    Pauses pauses;
    std::optional<LedWatch> ledWatch;
};

} // namespace blfs::daemon
