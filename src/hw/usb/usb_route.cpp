#include "backlightfs/hw/monitor.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/hw/usb/hid_monitor.hpp"
#include "backlightfs/hw/usb/usb_discovery.hpp"

#include <algorithm>
#include <climits>

namespace blfs::hw {
namespace {

// Raw values are never negative, so a range that starts below 0 is shifted.
int shiftOf(const HidMonitorControls& controls) {
    return std::min(controls.least, 0);
}

// A scale of up to 100 is the one in the monitor's menu, as over DDC/CI. The finer ones count light.
RawLevels usbLevelsOf(const HidMonitorControls& controls) {
    RawLevels levels{Raw{controls.least - shiftOf(controls)}, Raw{controls.most - shiftOf(controls)}};
    levels.linearInLight = levels.maxRaw > Raw{100};
    levels.litAtZero = !levels.linearInLight || levels.minRaw == Raw{0};
    return levels;
}

bool isUltraFine(const HidMonitor& monitor) {
    constexpr std::array products{0x9A40, 0x9A63, 0x9A70};
    return monitor.vendor == lgVendor && std::ranges::count(products, monitor.product) > 0;
}

// LG's UltraFine declares its range in nits, and counts in its unit of a hundredth. A monitor that is not known to do
// so must show it by a level that only the finer scale has; it is then kept to such levels, to show it next time too.
HidMonitorControls withTrueRange(const HidMonitor& monitor, Raw level) {
    HidMonitorControls controls = monitor.controls;
    const int scale = controls.doubtfulScale;
    const bool showsIt = level.value > controls.most && level.value <= controls.most * scale;
    if (scale > 1 && (showsIt || isUltraFine(monitor))) {
        controls.least = std::max(controls.least * scale, isUltraFine(monitor) ? 0 : controls.most + 1);
        controls.most *= scale;
    }
    return controls;
}

Result<Raw> readUsbLevel(const HidMonitor& monitor) {
    const HidMonitorControls& controls = monitor.controls;
    return exchangeReport(monitor, controls.report).map([&](const std::vector<std::uint8_t>& report) {
        const std::int64_t raw = readHidField(report, controls.brightness, controls.least < 0) - shiftOf(controls);
        return Raw{static_cast<int>(std::clamp<std::int64_t>(raw, 0, INT_MAX))};
    });
}

// Other controls may share the report, so it is fetched and sent back.
Result<> writeUsbLevel(const HidMonitor& monitor, Raw raw) {
    const HidMonitorControls& controls = monitor.controls;
    const auto change = [&](std::span<std::uint8_t> report) {
        writeHidField(report, controls.brightness, raw.value + shiftOf(controls));
        if (controls.duration) {
            writeHidField(report, *controls.duration, 0);
        }
    };
    return exchangeReport(monitor, controls.report, change).map([](const auto& /*sent*/) {});
}

OpenedRoute openUsbRoute(const Source& source, const std::stop_token& /*stop*/) {
    const auto described = describeHidraw(fmt::format("/sys/class/hidraw/{}", baseName(source.monitor->bus)));
    if (!described || !*described || (*described)->device != source.monitor->hidDevice) {
        return systemFailure(ENODEV, "{} is gone", source.name);
    }
    const HidMonitor& monitor = **described;
    return readUsbLevel(monitor).map([&](Raw first) {
        return std::make_shared<MonitorRoute>(source.name, usbLevelsOf(withTrueRange(monitor, first)), first,
                                              std::bind_front(readUsbLevel, monitor),
                                              std::bind_front(writeUsbLevel, monitor));
    });
}

} // namespace

Provider usbProvider() {
    return {.route = config::RouteKind::Usb,
            .traits = asMonitor({.writerWaits = false, .writeOnRemoval = false, .delaysStart = false}),
            .open = openUsbRoute,
            .find = findUsbMonitors,
            .subsystem = "hidraw"};
}

} // namespace blfs::hw
