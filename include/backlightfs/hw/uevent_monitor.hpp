#pragma once

#include "backlightfs/base/result.hpp"

#include <memory>
#include <string>
#include <vector>

struct udev_monitor;

namespace blfs::hw {

struct Uevent {
    std::string action; // The kernel's word, or "overflow" when events were lost and everything needs a fresh look.
    std::string subsystem;
    std::string name;
    std::string source; // A backlight's SOURCE: "sysfs" or "hotkey".
};

// Events of backlight, drm, i2c-dev, iio, input and power_supply devices.
class UeventMonitor {
public:
    // The kernel's events come first and need no udevd; udev's come once nodes and permissions are in place.
    enum class Source { Kernel, Udev };

    [[nodiscard]] static Result<UeventMonitor> open(Source source);

    [[nodiscard]] int fd() const;
    // Never blocks and reads no attribute. Takes a bounded number, so `fd` may still be readable afterwards.
    [[nodiscard]] std::vector<Uevent> drain();

private:
    using Handle = std::unique_ptr<udev_monitor, udev_monitor* (*)(udev_monitor*)>;
    explicit UeventMonitor(Handle monitor) : monitor_{std::move(monitor)} {}

    Handle monitor_;
};

} // namespace blfs::hw
