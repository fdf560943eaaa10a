#include "backlightfs/hw/system/udev.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"

#include <fcntl.h>
#include <libudev.h>
#include <unistd.h>

namespace blfs::hw {
namespace {

std::string orEmpty(const char* text) {
    return text != nullptr ? text : "";
}

// Paths outside /sys/devices, such as the folders of our own class view, are not kernel devices.
void addDevice(std::vector<UdevDevice>& devices, udev* context, const std::string& syspath) {
    if (!isBelow(syspath, "/sys/devices")) {
        return;
    }
    if (UdevDevice device{udev_device_new_from_syspath(context, syspath.c_str())}) {
        devices.push_back(std::move(device));
    }
}

} // namespace

UdevContext makeUdevContext() {
    return {udev_new(), udev_unref};
}

UdevDevice::UdevDevice(udev_device* device) : device_{device, udev_device_unref} {}

std::string UdevDevice::name() const {
    // libudev's own sysname turns '!' into '/', and so is no file name.
    return baseName(syspath());
}

std::string UdevDevice::syspath() const {
    return orEmpty(udev_device_get_syspath(device_.get()));
}

std::string UdevDevice::subsystem() const {
    return orEmpty(udev_device_get_subsystem(device_.get()));
}

std::string UdevDevice::action() const {
    return orEmpty(udev_device_get_action(device_.get()));
}

std::string UdevDevice::node() const {
    return orEmpty(udev_device_get_devnode(device_.get()));
}

std::string UdevDevice::property(const char* key) const {
    return orEmpty(udev_device_get_property_value(device_.get(), key));
}

std::string UdevDevice::attribute(const char* file) const {
    return std::string{trim(orEmpty(udev_device_get_sysattr_value(device_.get(), file)))};
}

std::vector<UdevDevice> devicesOf(const char* subsystem) {
    const auto context = makeUdevContext();
    const std::unique_ptr<udev_enumerate, udev_enumerate* (*)(udev_enumerate*)> scan{udev_enumerate_new(context.get()),
                                                                                     udev_enumerate_unref};
    std::vector<UdevDevice> devices;
    if (!scan || udev_enumerate_add_match_subsystem(scan.get(), subsystem) < 0) {
        return devices;
    }
    // A scan that fails on one entry still lists the others.
    udev_enumerate_scan_devices(scan.get());
    for (auto* entry = udev_enumerate_get_list_entry(scan.get()); entry != nullptr;
         entry = udev_list_entry_get_next(entry)) {
        addDevice(devices, context.get(), udev_list_entry_get_name(entry));
    }
    return devices;
}

std::vector<UdevDevice> devicesLinkedFrom(const std::string& folder) {
    const auto context = makeUdevContext();
    std::vector<UdevDevice> devices;
    for (const auto& name : listFolder(folder)) {
        // Let the kernel follow the link: realpath(3) would expand /proc/self/fd/N to a path covered by our view.
        const auto target = openFile(fmt::format("{}/{}", folder, name), O_PATH | O_DIRECTORY);
        if (const auto syspath = target ? resolvePath(fmt::format("/proc/self/fd/{}", target->get())) : std::nullopt) {
            addDevice(devices, context.get(), *syspath);
        }
    }
    return devices;
}

bool udevHasPendingEvents() {
    const auto context = makeUdevContext();
    const std::unique_ptr<udev_queue, udev_queue* (*)(udev_queue*)> queue{udev_queue_new(context.get()),
                                                                          udev_queue_unref};
    return queue && udev_queue_get_queue_is_empty(queue.get()) == 0;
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
