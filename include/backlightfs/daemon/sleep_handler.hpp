#pragma once

#include "backlightfs/daemon/device_events.hpp"
#include "backlightfs/daemon/files/change_notifier.hpp"
#include "backlightfs/daemon/inputs/wake_watch.hpp"

namespace blfs::daemon {

// Quiets the daemon for a suspend, and restores the displays after it.
class SleepHandler {
public:
    SleepHandler(const Context& context, fs::Tree& tree, LightSet& lights, ChangeNotifier& notifier,
                 PolicyInputs& inputs, DeviceEvents& deviceEvents, std::optional<hw::SleepMonitor> logind)
        : loop_{context.loop}, keeper_{*context.keeper}, clients_{tree.clients()}, lights_{lights}, notifier_{notifier},
          inputs_{inputs}, deviceEvents_{deviceEvents}, hookTimer_{loop_}, logind_{std::move(logind)} {}

    void watchForWake() {
        wakeWatch_.emplace(
            loop_, [this](bool asleep) { onSleep(asleep); }, [this] { inputs_.onClockChanged(); }, std::move(logind_));
    }
    // A write to `.sleep`. The hook then has the keeper freeze the clients that wait.
    void onHook(std::string_view stage, const Done& reply);

private:
    void onSleep(bool asleep);
    void endPreparation();
    void updateQuiet();

    Loop& loop_;
    const link::Keeper& keeper_;
    fs::Clients& clients_;
    LightSet& lights_;
    ChangeNotifier& notifier_;
    PolicyInputs& inputs_;
    DeviceEvents& deviceEvents_;
    bool asleep_ = false;                    // According to logind.
    bool quiet_ = false;                     // According to logind or the sleep hook.
    Timer hookTimer_;                        // Pending between the two stages.
    std::optional<hw::SleepMonitor> logind_; // For the watch, if it was opened beforehand.
    std::optional<WakeWatch> wakeWatch_;
};

} // namespace blfs::daemon
