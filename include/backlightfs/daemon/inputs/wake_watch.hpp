#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/daemon/runtime/loop.hpp"
#include "backlightfs/hw/system/logind.hpp"

namespace blfs::daemon {

// Tells of suspend and resume: on logind's word, or without logind from the clocks having drifted apart.
class WakeWatch {
public:
    // It connects to logind by itself unless that is `opened` already.
    WakeWatch(Loop& loop, std::function<void(bool asleep)> changed, Callback clockWasSet,
              std::optional<hw::SleepMonitor> opened);

private:
    void connect(Result<hw::SleepMonitor> monitor);
    void onLogind();
    void watchClock();
    void tell(bool asleep);

    Loop& loop_;
    std::function<void(bool)> changed_;
    Callback clockWasSet_;
    bool asleep_ = false;
    std::optional<hw::SleepMonitor> logind_;
    std::optional<Watch> logindWatch_;
    Timer reconnect_;
    int reconnectsLeft_ = 0;
    Fd clock_;
    Watch clockWatch_;
    Millis timeAsleep_;
};

} // namespace blfs::daemon
