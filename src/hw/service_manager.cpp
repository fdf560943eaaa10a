#include "backlightfs/hw/logind.hpp"

#include <systemd/sd-daemon.h>

#include <algorithm>

namespace blfs::hw {

void notifyServiceManager(std::string_view state) {
    sd_notify(0, std::string{state}.c_str());
}

std::optional<Millis> watchdogPeriod() {
    std::uint64_t microseconds = 0;
    if (sd_watchdog_enabled(0, &microseconds) <= 0) {
        return std::nullopt;
    }
    return std::max(Millis{microseconds / 1000}, Millis{1});
}

} // namespace blfs::hw
