#pragma once

#include "backlightfs/daemon/device_events.hpp"
#include "backlightfs/daemon/files/change_notifier.hpp"
#include "backlightfs/daemon/files/client_freezer.hpp"
#include "backlightfs/daemon/inputs/wake_watch.hpp"

namespace blfs::daemon {

// Quiets the daemon for a suspend, and restores the displays after it.
class SleepHandler {
public:
    SleepHandler(Loop& loop, fs::Tree& tree, TreeHelper& helper, LightSet& lights, ChangeNotifier& notifier,
                 PolicyInputs& inputs, DeviceEvents& deviceEvents)
        : loop_{loop}, lights_{lights}, notifier_{notifier}, inputs_{inputs}, deviceEvents_{deviceEvents},
          freezer_{loop, tree.clients(), helper, [this] { updateQuiet(); }} {}

    void watchForWake() {
        wakeWatch_.emplace(loop_, [this](bool asleep) { onSleep(asleep); }, [this] { inputs_.onClockChanged(); });
    }
    // A write to `.sleep` by the process `hook`.
    void onHook(std::string_view stage, pid_t hook, Done reply);

private:
    void onSleep(bool asleep);
    void updateQuiet();

    Loop& loop_;
    LightSet& lights_;
    ChangeNotifier& notifier_;
    PolicyInputs& inputs_;
    DeviceEvents& deviceEvents_;
    std::shared_ptr<pid_t> hook_; // Between its two stages.
    bool asleep_ = false;         // According to logind.
    bool quiet_ = false;          // According to logind or the sleep hook.
    ClientFreezer freezer_;
    std::optional<WakeWatch> wakeWatch_;
};

} // namespace blfs::daemon
