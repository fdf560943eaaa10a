#pragma once

#include "backlightfs/daemon/control/ports.hpp"
#include "backlightfs/daemon/control/scheduler.hpp"

#include <deque>

namespace blfs::daemon {

// The kernel's bl_power. Clients write it, and so does the daemon for a driver that no raw value turns off. A failed
// write that would have lit the screen is retried until it works.
class PowerSwitch {
public:
    PowerSwitch(Scheduler& scheduler, DisplayOutput& output) : output_{output}, retry_{scheduler} {}
    ~PowerSwitch();

    [[nodiscard]] int value() const;
    void write(int power, Done done);
    void blank(bool blanked);
    // Whether the daemon has blanked the screen, or is still trying to unblank it.
    [[nodiscard]] bool inUse() const { return state_ != State::Unused; }

private:
    enum class State { Unused, Blanked, Unblanking };

    void enter(State state);
    void retryUnblanking();

    DisplayOutput& output_;
    State state_ = State::Unused;
    std::deque<Done> writes_;
    int valueBeforeWrites_ = 0;
    RetryTimer retry_;
};

} // namespace blfs::daemon
