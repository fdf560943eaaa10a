#pragma once

#include "backlightfs/daemon/display.hpp"

namespace blfs::daemon {

// Puts the level back when a panel that was off comes on, at which some firmware resets it. No event tells of either,
// and an idle daemon does not wake, so it looks when something else has woken it.
class DisplayOnWatch {
public:
    DisplayOnWatch(Loop& loop, Display& display) : display_{display}, timer_{loop} {}

    void look();

private:
    void onState(bool off);
    void restore();

    Display& display_;
    Millis nextLook_{0};
    bool looking_ = false;
    bool off_ = false;
    Timer timer_;
};

} // namespace blfs::daemon
