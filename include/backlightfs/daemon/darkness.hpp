#pragma once

#include "backlightfs/daemon/worker.hpp"
#include "backlightfs/display/guard.hpp"
#include "backlightfs/display/sources.hpp"

namespace blfs::daemon {

// The wait before a failed write on the way back to light is tried again.
[[nodiscard]] Millis nextRetryInTheDark(Millis last);

// What the daemon has done to darken one display, and the guard's promises to undo it however the daemon ends.
class Darkness {
public:
    Darkness(Loop& loop, const display::Source& source, const display::Hardware& hardware,
             std::shared_ptr<display::Guard> guard, Worker& worker);

    // Before the write that darkens it, and after the one that lights it.
    void promiseLight(Raw raw);
    void withdrawLight();

    // Through bl_power, for a driver that no raw value turns off.
    void powerDown(bool down);
    // Until it works, or is called off.
    void keepPoweringUp();
    void stopPoweringUp();
    // True from the request until the power is back.
    [[nodiscard]] bool poweredDown() const { return power_ != Power::Up; }

    // Keeps the promises without the guard, as the worker's last job. `level` replaces the promised one. May block.
    void undo(std::optional<Raw> level);

private:
    enum class Power { Up, Down, Returning };

    void setPower(Power wanted);

    const display::Source& source_;
    const display::Hardware& hardware_;
    std::shared_ptr<display::Guard> guard_;
    Worker& worker_;
    std::string lightReason_;
    std::string powerReason_;
    std::optional<Raw> promised_;
    Power power_ = Power::Up;
    Millis retryDelay_{0};
    Timer retryTimer_;
};

} // namespace blfs::daemon
