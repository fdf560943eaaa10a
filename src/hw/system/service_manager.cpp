#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/hw/system/system_bus.hpp"

#include <systemd/sd-daemon.h>

#include <algorithm>

namespace blfs::hw {

void notifyServiceManager(std::string_view state) {
    sd_notify(0, std::string{state}.c_str());
}

bool serviceManagerHasJob(std::string_view prefix) {
    const auto bus = openSystemBus().and_then(readyForCalls);
    sd_bus_message* jobs = nullptr;
    if (!bus || sd_bus_call_method(bus->get(), "org.freedesktop.systemd1", "/org/freedesktop/systemd1",
                                   "org.freedesktop.systemd1.Manager", "ListJobs", nullptr, &jobs, "") < 0) {
        return false;
    }
    const std::unique_ptr<sd_bus_message, sd_bus_message* (*)(sd_bus_message*)> owner{jobs, sd_bus_message_unref};
    if (sd_bus_message_enter_container(jobs, 'a', "(usssoo)") <= 0) {
        return false;
    }
    const char* unit = nullptr;
    while (sd_bus_message_read(jobs, "(usssoo)", nullptr, &unit, nullptr, nullptr, nullptr, nullptr) > 0) {
        if (std::string_view{unit}.starts_with(prefix)) {
            return true;
        }
    }
    return false;
}

std::optional<Millis> watchdogPeriod() {
    std::uint64_t microseconds = 0;
    if (sd_watchdog_enabled(0, &microseconds) <= 0) {
        return std::nullopt;
    }
    return std::max(Millis{microseconds / 1000}, Millis{1});
}

} // namespace blfs::hw
