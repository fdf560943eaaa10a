#pragma once

#include "backlightfs/daemon/files/client_freezer.hpp"
#include "backlightfs/daemon/inputs/device_events.hpp"
#include "backlightfs/daemon/inputs/wake_watch.hpp"

namespace blfs::daemon {

// Quiets the daemon for a suspend, and restores the displays after it.
class SleepHandler {
public:
    SleepHandler(Loop& loop, fs::Tree& tree, TreeHelper& helper, DisplaySet& displays, PolicyInputs& inputs,
                 DeviceEvents& deviceEvents)
        : loop_{loop}, displays_{displays}, inputs_{inputs}, deviceEvents_{deviceEvents},
          freezer_{loop, tree.clients(), {[this] { updateQuiet(); }, [&helper] { return helper.idle(); }}} {}

    void watchForWake() {
        wakeWatch_.emplace(loop_, [this](bool asleep) { onSleep(asleep); }, [this] { inputs_.onClockChanged(); });
    }
    // A write to `.sleep` by the process `hook`.
    void onHook(std::string_view stage, pid_t hook, Done reply);

private:
    void onSleep(bool asleep);
    void updateQuiet();

    Loop& loop_;
    DisplaySet& displays_;
    PolicyInputs& inputs_;
    DeviceEvents& deviceEvents_;
    bool asleep_ = false; // According to logind.
    bool quiet_ = false;  // According to logind or the sleep hook.
    ClientFreezer freezer_;
    std::optional<WakeWatch> wakeWatch_;
};

} // namespace blfs::daemon
