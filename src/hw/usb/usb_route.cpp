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

Result<Raw> readUsbLevel(const HidMonitor& monitor) {
    const HidMonitorControls& controls = monitor.controls;
    return HidSession::open(monitor)
        .and_then([&](const HidSession& session) { return session.get(controls.report); })
        .map([&](const std::vector<std::uint8_t>& report) {
            const std::int64_t raw = readHidField(report, controls.brightness, controls.least < 0) - shiftOf(controls);
            return Raw{raw > INT_MAX ? -1 : static_cast<int>(raw)};
        });
}

class UsbRoute final : public MonitorRoute {
public:
    UsbRoute(std::string name, HidMonitor monitor, Raw first)
        : MonitorRoute{std::move(name), usbLevelsOf(monitor.controls), first}, monitor_{std::move(monitor)} {}

private:
    Result<Raw> get() override { return readUsbLevel(monitor_); }

    // Other controls may share the report, so it is fetched and sent back.
    Result<> set(Raw raw) override {
        const HidMonitorControls& controls = monitor_.controls;
        const auto session = HidSession::open(monitor_);
        auto report = session.and_then([&](const HidSession& opened) { return opened.get(controls.report); });
        if (!report) {
            return errorOf(report);
        }
        writeHidField(*report, controls.brightness, raw.value + shiftOf(controls));
        if (controls.duration) {
            writeHidField(*report, *controls.duration, 0);
        }
        return session->set(*report);
    }

    HidMonitor monitor_;
};

OpenedRoute openUsbRoute(const Source& source, const std::stop_token& /*stop*/) {
    const auto described = describeHidraw(fmt::format("/sys/class/hidraw/{}", baseName(source.monitor->bus)));
    if (!described || !*described || (*described)->device != source.monitor->hidDevice) {
        return systemFailure(ENODEV, "{} is gone", source.name);
    }
    const auto first = readUsbLevel(**described);
    if (!first) {
        return errorOf(first);
    }
    return std::make_shared<UsbRoute>(source.name, **described, *first);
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
