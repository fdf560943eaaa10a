#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

struct udev;
struct udev_device;

namespace blfs::hw {

using UdevContext = std::unique_ptr<udev, udev* (*)(udev*)>;
[[nodiscard]] UdevContext makeUdevContext();

// A device as libudev sees it. Whatever is absent or unreadable is the empty string.
class UdevDevice {
public:
    // Takes over the reference. Null gives a device that tests false.
    explicit UdevDevice(udev_device* device);

    explicit operator bool() const { return device_ != nullptr; }
    [[nodiscard]] std::string name() const;
    [[nodiscard]] std::string syspath() const;
    [[nodiscard]] std::string subsystem() const;
    [[nodiscard]] std::string action() const;
    [[nodiscard]] std::string node() const;
    [[nodiscard]] std::string property(const char* key) const;
    [[nodiscard]] std::string attribute(const char* file) const;

private:
    std::unique_ptr<udev_device, udev_device* (*)(udev_device*)> device_;
};

[[nodiscard]] std::vector<UdevDevice> devicesOf(const char* subsystem);
// The devices that a folder's links lead to.
[[nodiscard]] std::vector<UdevDevice> devicesLinkedFrom(const std::string& folder);

// Whether udevd has events that it has yet to pass on.
[[nodiscard]] bool udevHasPendingEvents();

[[nodiscard]] std::string baseName(std::string_view path);
[[nodiscard]] std::string dirName(std::string_view path);
[[nodiscard]] bool isBelow(std::string_view path, std::string_view folder);
[[nodiscard]] bool exists(const std::string& path);

// The syspath of the device that a class device belongs to.
[[nodiscard]] std::string parentOf(const std::string& syspath, std::string_view className);

} // namespace blfs::hw
