#include "backlightfs/hw/system/udev.hpp"

#include "backlightfs/base/file.hpp"

#include <libudev.h>

#include <filesystem>
#include <set>

namespace blfs::hw {

std::vector<std::string> devicesIn(const std::string& classFolder, const std::string& uncovered) {
    const UdevHandle<udev> context{udev_new(), udev_unref};
    std::set<std::filesystem::path> devices;
    const std::string& listed = uncovered.empty() ? classFolder : uncovered;
    for (const auto& name : listFolder(listed)) {
        const auto syspath = resolvePath(linkTargetIn(classFolder, listed, name).value_or(""));
        // Paths outside /sys/devices, such as the folders of our own class view, are not kernel devices.
        if (syspath && isBelow(*syspath, "/sys/devices") &&
            UdevHandle<udev_device>{udev_device_new_from_syspath(context.get(), syspath->c_str()), udev_device_unref}) {
            devices.insert(*syspath);
        }
    }
    return {devices.begin(), devices.end()};
}

bool udevHasPendingEvents() {
    const UdevHandle<udev> context{udev_new(), udev_unref};
    const UdevHandle<udev_queue> queue{udev_queue_new(context.get()), udev_queue_unref};
    return queue && udev_queue_get_queue_is_empty(queue.get()) == 0;
}

} // namespace blfs::hw
