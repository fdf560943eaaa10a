#include "backlightfs/hw/system/uevent_monitor.hpp"

#include <libudev.h>

#include <algorithm>

namespace blfs::hw {
namespace {

constexpr int ueventsPerDrain = 256;
constexpr int receiveBufferSize = 1 << 20;

std::string propertyOf(const UdevHandle<udev_device>& device, const char* key) {
    const char* value = udev_device_get_property_value(device.get(), key);
    return value != nullptr ? value : "";
}

} // namespace

Result<UeventMonitor> UeventMonitor::open(Source source, std::vector<std::string> subsystems) {
    const UdevHandle<udev> context{udev_new(), udev_unref};
    const char* sender = source == Source::Kernel ? "kernel" : "udev";
    UdevHandle<udev_monitor> monitor{udev_monitor_new_from_netlink(context.get(), sender), udev_monitor_unref};
    if (!monitor) {
        return systemFailure(errno, "cannot open a socket for device events");
    }
    // Only udev's events can be filtered in the kernel. libudev would skip the others in a loop with no bound.
    if (source == Source::Udev) {
        for (const std::string& subsystem : subsystems) {
            const int status =
                udev_monitor_filter_add_match_subsystem_devtype(monitor.get(), subsystem.c_str(), nullptr);
            if (status < 0) {
                return systemFailure(-status, "cannot ask for events of {} devices", subsystem);
            }
        }
    }
    // Without privilege the buffer may stay smaller, and overflow sooner.
    udev_monitor_set_receive_buffer_size(monitor.get(), receiveBufferSize);
    if (const int status = udev_monitor_enable_receiving(monitor.get()); status < 0) {
        return systemFailure(-status, "cannot listen for device events");
    }
    return UeventMonitor{std::move(monitor), std::move(subsystems)};
}

int UeventMonitor::fd() const {
    return udev_monitor_get_fd(monitor_.get());
}

std::vector<Uevent> UeventMonitor::drain() {
    std::vector<Uevent> events;
    bool overflowed = false;
    for (int count = 0; count < ueventsPerDrain; ++count) {
        errno = 0;
        const UdevHandle<udev_device> device{udev_monitor_receive_device(monitor_.get()), udev_device_unref};
        if (!device) {
            if (errno == EAGAIN) {
                break;
            }
            overflowed = overflowed || errno == ENOBUFS;
        } else if (auto subsystem = propertyOf(device, "SUBSYSTEM"); std::ranges::count(subsystems_, subsystem) != 0) {
            // libudev's own sysname turns '!' into '/', and so is no file name.
            events.push_back({propertyOf(device, "ACTION"), std::move(subsystem),
                              baseName(propertyOf(device, "DEVPATH")), propertyOf(device, "SOURCE")});
        }
    }
    if (overflowed) {
        events.push_back({.action = "overflow", .subsystem = {}, .name = {}, .source = {}});
    }
    return events;
}

} // namespace blfs::hw
