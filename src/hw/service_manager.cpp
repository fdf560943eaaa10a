#include "backlightfs/hw/libsystemd.hpp"
#include "backlightfs/hw/logind.hpp"

#include <algorithm>
#include <cstdlib>

namespace blfs::hw {
namespace {

bool canNotify() {
    return std::getenv("NOTIFY_SOCKET") != nullptr && systemd().library.status();
}

} // namespace

void notifyServiceManager(std::string_view state) {
    if (canNotify()) {
        systemd().notify(0, std::string{state}.c_str());
    }
}

std::optional<Millis> watchdogPeriod() {
    std::uint64_t microseconds = 0;
    if (!canNotify() || systemd().watchdogEnabled(0, &microseconds) <= 0) {
        return std::nullopt;
    }
    return std::max(Millis{microseconds / 1000}, Millis{1});
}

} // namespace blfs::hw
