#pragma once

#include "backlightfs/daemon/control/display_controller.hpp"

namespace blfs::daemon {

// Restores the level when a panel that was off comes on, because some firmware resets it then. No event tells of that,
// and an idle daemon does not wake, so this polls whenever something else has woken it.
class DisplayOnWatch {
public:
    DisplayOnWatch(Scheduler& scheduler, DisplayController& controller, DisplayProbe& probe)
        : controller_{controller}, probe_{probe}, timer_{scheduler} {}

    void poll();

private:
    void onState(bool off);
    void restore();

    DisplayController& controller_;
    DisplayProbe& probe_;
    Millis nextPoll_{0};
    bool polling_ = false;
    bool off_ = false;
    Timer timer_;
};

} // namespace blfs::daemon
