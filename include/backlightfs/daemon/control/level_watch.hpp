#pragma once

#include "backlightfs/daemon/control/display_controller.hpp"

namespace blfs::daemon {

// Notices, by reading back, changes that firmware or a monitor's buttons make without telling the kernel.
class LevelWatch {
public:
    // `reading` is the read-back from when the display was opened.
    LevelWatch(Scheduler& scheduler, DisplayController& controller, DisplayProbe& probe, std::optional<int> reading);
    ~LevelWatch() { releaseWaiters(); }

    void afterWrite();
    // What the hardware read back once the last write had taken effect.
    void setSettledReading(int reading) { settledReading_ = reading; }

    // Calls `then` once the hardware has been asked, or at once if that is too slow or would tell nothing.
    void refresh(Callback then = [] {});
    // The same for a client's read, which only firmware's displays may pass on to the hardware.
    void refreshForReader(Callback then = [] {});

private:
    [[nodiscard]] bool readsSlowly() const { return controller_.traits().readBack == hw::ReadBack::Monitor; }
    void onReading(const Result<int>& reading, bool writtenSince);
    void releaseWaiters();

    DisplayController& controller_;
    DisplayProbe& probe_;
    std::optional<int> settledReading_;
    std::uint64_t writes_ = 0;
    Millis freshUntil_{0};
    bool reading_ = false;
    bool tooSlowToWaitFor_ = false;
    std::vector<Callback> waiters_;
    Timer waitTimer_;
};

} // namespace blfs::daemon
