#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/curve/units.hpp"

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace blfs::hw {

// Has logind write a device's `brightness` for the caller's session. Blocks for a few seconds at most.
[[nodiscard]] Result<> setBrightnessThroughLogind(const std::string& device, int value,
                                                  const char* subsystem = "backlight");

// Whether this is the user of the session that is active at the machine itself. Reads one small file under /run.
[[nodiscard]] bool isActiveLocalUser(uid_t user);

struct ActiveSession {
    uid_t user = 0;
    std::string type; // Such as "wayland".
    std::string desktop;
    bool isGreeter = false;
};

// logind's record of the session that is active at the machine itself.
[[nodiscard]] std::optional<ActiveSession> activeSession();

// Receives logind's PrepareForSleep signal, sent before a suspend and after the resume.
struct SleepMonitor {
    Fd socket; // Call `drain` whenever this is readable.
    // True before sleep, false after. Never blocks. After an error the monitor is dead: open a new one.
    std::function<Result<std::vector<bool>>()> drain;
};

// Does not wait for the bus, and fails at once where there is none.
[[nodiscard]] Result<SleepMonitor> openSleepMonitor();

// sd_notify's states, such as "READY=1". Does nothing outside a service.
void notifyServiceManager(std::string_view state);

// Whether systemd is starting or stopping a unit whose name begins with `prefix`, or is about to. False if it cannot be
// asked. Blocks for a few seconds at most.
[[nodiscard]] bool serviceManagerHasJob(std::string_view prefix);

// The time within which this process must send "WATCHDOG=1", if it must.
[[nodiscard]] std::optional<Millis> watchdogPeriod();

} // namespace blfs::hw
