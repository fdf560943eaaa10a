#include "backlightfs/hw/usb/hid_monitor.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <fcntl.h>
#include <linux/hidraw.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace blfs::hw {
namespace {

constexpr std::size_t longestHidText = 64;
constexpr std::size_t hidFileLimit = 16 * maxHidDescriptorBytes;

std::string ueventValue(const std::string& device, std::string_view key) {
    return std::string{trim(valueIn(device + "/uevent", key).value_or("").substr(0, longestHidText))};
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
    std::sscanf(ueventValue(monitor.device, "HID_ID=").c_str(), "%*x:%hx:%hx", &monitor.vendor, &monitor.product);
    monitor.name = ueventValue(monitor.device, "HID_NAME=");
    std::ranges::replace_if(monitor.name, [](char c) { return c < ' ' || c > '~'; }, '?');
    monitor.serial = asIdentifier(ueventValue(monitor.device, "HID_UNIQ="));
    // Unplugged meanwhile, it would pass for another monitor, with no ids or no serial number.
    if (ueventValue(monitor.device, "HID_ID=").empty()) {
        return std::nullopt;
    }
    if (!controls) {
        return failure("the USB monitor {} ({}) is not served: {}", monitor.name, baseName(syspath),
                       controls.error().message);
    }
    monitor.controls = **controls;
    return monitor;
}

Result<std::vector<std::uint8_t>> exchangeReport(const HidMonitor& monitor, const HidFeatureReport& report,
                                                 const std::function<void(std::span<std::uint8_t>)>& change) {
    const auto isStillThere = [&] {
        return describeHidraw("/sys/class/hidraw/" + baseName(monitor.node)).value_or(std::nullopt) == monitor;
    };
    // Asked again once it is open, since only then can its number not pass to another device.
    auto file = isStillThere() ? openDevice(monitor.node, O_WRONLY | O_NONBLOCK) : Fd{};
    if (!file) {
        return errorOf(file);
    }
    if (!*file || !isStillThere()) {
        return systemFailure(ENODEV, "the USB monitor {} is gone", monitor.name);
    }
    std::vector<std::uint8_t> bytes(report.bytes);
    bytes.front() = report.id;
    const int count = TEMP_FAILURE_RETRY(ioctl(file->get(), HIDIOCGFEATURE(bytes.size()), bytes.data()));
    if (count < 0) {
        return systemFailure(errno, "{} does not answer over USB", monitor.name);
    }
    if (static_cast<std::size_t>(count) < report.dataBytes || bytes.front() != report.id) {
        return failure("{} answers over USB with another report than its descriptor promises", monitor.name);
    }
    if (change) {
        change(bytes);
        if (TEMP_FAILURE_RETRY(ioctl(file->get(), HIDIOCSFEATURE(bytes.size()), bytes.data())) < 0) {
            return systemFailure(errno, "{} does not take the value over USB", monitor.name);
        }
    }
    return bytes;
}

} // namespace blfs::hw
