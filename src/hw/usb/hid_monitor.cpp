#include "backlightfs/hw/usb/hid_monitor.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <fcntl.h>
#include <linux/hidraw.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>

namespace blfs::hw {
namespace {

constexpr std::size_t longestHidText = 64;
constexpr std::size_t hidFileLimit = 16 * maxHidDescriptorBytes;

std::string_view ueventValue(std::string_view uevent, std::string_view key) {
    for (const std::string_view line : split(uevent, '\n')) {
        if (line.starts_with(key)) {
            return trim(line.substr(key.size(), longestHidText));
        }
    }
    return {};
}

// HID_ID is "bus:vendor:product" in hexadecimal.
int idPart(std::string_view uevent, std::size_t index) {
    const auto parts = split(ueventValue(uevent, "HID_ID="), ':');
    return index < parts.size() ? static_cast<int>(parseInteger(parts[index], 16).value_or(0) & 0xFFFF) : 0;
}

} // namespace

Result<std::optional<HidMonitor>> describeHidraw(const std::string& syspath) {
    HidMonitor monitor;
    monitor.node = "/dev/" + baseName(syspath);
    monitor.device = parentOf(resolvePath(syspath).value_or(syspath), "hidraw");
    const std::string descriptor = readFile(monitor.device + "/report_descriptor", hidFileLimit).value_or("");
    const auto controls = parseHidDescriptor(std::vector<std::uint8_t>{descriptor.begin(), descriptor.end()});
    if (controls && !*controls) {
        return std::nullopt;
    }
    const std::string uevent = readFile(monitor.device + "/uevent", hidFileLimit).value_or("");
    monitor.vendor = idPart(uevent, 1);
    monitor.product = idPart(uevent, 2);
    monitor.name = ueventValue(uevent, "HID_NAME=");
    std::ranges::replace_if(monitor.name, [](char c) { return c < ' ' || c > '~'; }, '?');
    monitor.serial = asIdentifier(ueventValue(uevent, "HID_UNIQ="));
    if (!controls) {
        return failure("the USB monitor {} ({}) is not served: {}", monitor.name, baseName(syspath),
                       controls.error().message);
    }
    monitor.controls = **controls;
    return monitor;
}

Result<HidSession> HidSession::open(const HidMonitor& monitor) {
    const auto isStillThere = [&] {
        return describeHidraw("/sys/class/hidraw/" + baseName(monitor.node)).value_or(std::nullopt) == monitor;
    };
    // Asked again once it is open, since only then can its number not pass to another device.
    auto file = isStillThere() ? openFile(monitor.node, O_RDWR | O_NONBLOCK) : Fd{};
    if (!file) {
        return errorOf(file);
    }
    if (!*file || !isStillThere()) {
        return systemFailure(ENODEV, "the USB monitor {} is gone", monitor.name);
    }
    return HidSession{monitor.name, std::move(*file)};
}

Result<std::vector<std::uint8_t>> HidSession::get(const HidFeatureReport& report) const {
    std::vector<std::uint8_t> bytes(report.bytes);
    bytes.front() = report.id;
    const int count = TEMP_FAILURE_RETRY(ioctl(file_.get(), HIDIOCGFEATURE(bytes.size()), bytes.data()));
    if (count < 0) {
        return systemFailure(errno, "{} does not answer over USB", name_);
    }
    if (static_cast<std::size_t>(count) < report.dataBytes || bytes.front() != report.id) {
        return failure("{} answers over USB with another report than its descriptor promises", name_);
    }
    return bytes;
}

Result<> HidSession::set(std::span<const std::uint8_t> report) const {
    if (TEMP_FAILURE_RETRY(ioctl(file_.get(), HIDIOCSFEATURE(report.size()), report.data())) < 0) {
        return systemFailure(errno, "{} does not take the value over USB", name_);
    }
    return {};
}

} // namespace blfs::hw
