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

namespace blfs::daemon {

// Owns the parts of one served display, and connects them.
struct Display {
    struct Hooks {
        std::function<void(Display&, bool kernelSentUevent)> changed;
        Callback needsChanged;
        Callback pollInput;
        Callback refreshLight;
    };

    Display(Context& context, OpenedDisplay opened, std::unique_ptr<Worker> opener, Hooks given);

    [[nodiscard]] const hw::Source& source() const { return controller.setup().source; }
    [[nodiscard]] const std::string& name() const { return source().name; }
    void handle(const policy::Event& event);
    void saveNow();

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
};

} // namespace blfs::daemon
