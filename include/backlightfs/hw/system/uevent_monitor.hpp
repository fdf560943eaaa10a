#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <string>
#include <vector>

struct udev_monitor;

namespace blfs::hw {

struct Uevent {
    std::string action; // The uevent's ACTION, or "overflow" if events were lost and a full rescan is needed.
    std::string subsystem;
    std::string name;
    std::string source; // A backlight's SOURCE: "sysfs" or "hotkey".
};

class UeventMonitor {
public:
    // The kernel's events come first and need no udevd; udev's come once nodes and permissions are in place.
    enum class Source { Kernel, Udev };

    [[nodiscard]] static Result<UeventMonitor> open(Source source, std::vector<std::string> subsystems);

    [[nodiscard]] int fd() const;
    // Never blocks and reads no attribute. Takes a bounded number, so `fd` may still be readable afterwards.
    [[nodiscard]] std::vector<Uevent> drain();

private:
    UeventMonitor(UdevHandle<udev_monitor> monitor, std::vector<std::string> subsystems)
        : monitor_{std::move(monitor)}, subsystems_{std::move(subsystems)} {}

    UdevHandle<udev_monitor> monitor_;
    std::vector<std::string> subsystems_;
};

} // namespace blfs::hw
