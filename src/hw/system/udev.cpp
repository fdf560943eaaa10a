#include "backlightfs/hw/system/udev.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"

#include <fcntl.h>
#include <libudev.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <set>

namespace blfs::hw {

std::vector<std::string> devicesIn(const std::string& classFolder) {
    const UdevHandle<udev> context{udev_new(), udev_unref};
    std::set<std::filesystem::path> devices;
    for (const auto& name : listFolder(classFolder)) {
        // Let the kernel follow the link: realpath(3) would expand /proc/self/fd/N to a path covered by our view.
        const auto target = openFile(fmt::format("{}/{}", classFolder, name), O_PATH | O_DIRECTORY);
        const auto syspath = target ? resolvePath(fmt::format("/proc/self/fd/{}", target->get())) : std::nullopt;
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

std::string attributeOf(const std::string& syspath, std::string_view file) {
    return readAttribute(fmt::format("{}/{}", syspath, file)).value_or("");
}

std::string driverOf(const std::string& syspath) {
    return baseName(resolvePath(syspath + "/driver").value_or(""));
}

std::optional<std::string> valueIn(const std::string& path, std::string_view start) {
    const std::string text = readFile(path, std::size_t{1} << 20).value_or("");
    const auto lines = split(text, '\n');
    const auto line = std::ranges::find_if(lines, [&](std::string_view each) { return each.starts_with(start); });
    return line != lines.end() ? std::optional<std::string>{line->substr(start.size())} : std::nullopt;
}

std::string baseName(std::string_view path) {
    return std::string{path.substr(path.rfind('/') + 1)};
}

std::string dirName(std::string_view path) {
    return std::string{path.substr(0, path.rfind('/'))};
}

bool isBelow(std::string_view path, std::string_view folder) {
    return path.starts_with(folder) && path.substr(folder.size()).starts_with('/');
}

bool exists(const std::string& path) {
    return access(path.c_str(), F_OK) == 0;
}

std::string parentOf(const std::string& syspath, std::string_view className) {
    if (auto linked = resolvePath(syspath + "/device")) {
        return *std::move(linked);
    }
    const auto above = dirName(syspath);
    return baseName(above) == className ? dirName(above) : above;
}

} // namespace blfs::hw
