// Monitors on USB: their descriptors, and the feature reports that the daemon reads.
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/ddc/edid.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/hw/usb/hid_monitor.hpp"
#include "draft.hpp"
#include "firmware_bytes.hpp"

namespace blfs::cli::reporting {
namespace {

using Report = std::vector<std::uint8_t>;

// Other fields may hold anything, so only the brightness is carried over.
Json reportWithLevel(const hw::HidMonitorControls& controls, std::int64_t level) {
    Report report(controls.report.bytes);
    report.front() = controls.report.id;
    hw::writeHidField(report, controls.brightness, level);
    return {{"hex", inHex(std::string{report.begin(), report.end()})}};
}

Json reportWithEdid(const Report& report, std::size_t firstByte, Redactor& redactor) {
    const std::string edid = std::string{report.begin(), report.end()}.substr(firstByte, hw::edidBlockSize);
    std::string bytes(report.size(), '\0');
    bytes.front() = static_cast<char>(report.front());
    return {{"hex", inHex(bytes.replace(firstByte, edid.size(), publicEdid(edid, redactor)))}};
}

Json failedReport(const Error& error) {
    // A reply of the wrong length has no errno to end its message.
    const bool wasAnswered = !error.message.ends_with(std::generic_category().message(error.code));
    return wasAnswered ? Json{{"hex", ""}} : Json{{"error", nameOfErrno(error.code)}};
}

// For those who may not ask the monitor.
std::optional<int> levelByDaemon(const Draft& draft, const hw::HidMonitor& monitor) {
    const std::string unit = fmt::format("USB-{:04X}-{:04X}-{}", monitor.vendor, monitor.product,
                                         monitor.serial.empty() ? "0" : monitor.serial);
    for (const Json& light : draft.servedBy(config::RouteKind::Usb)) {
        if ((light.value("identity", "") + '-').starts_with(unit + '-') && light.at("raw").is_number()) {
            return light.at("raw").get<int>() + std::min(monitor.controls.least, 0);
        }
    }
    return std::nullopt;
}

// By id.
Json featureReports(Draft& draft, const hw::HidMonitor& monitor) {
    const hw::HidMonitorControls& controls = monitor.controls;
    Json reports = Json::object();
    const std::string id = std::to_string(controls.report.id);
    const auto level = hw::exchangeReport(monitor, controls.report);
    if (!level && draft.files.isForbidden(level.error(), "the replies of the USB monitor on " + monitor.node)) {
        if (const auto known = levelByDaemon(draft, monitor)) {
            reports[id] = reportWithLevel(controls, *known);
        }
        return reports;
    }
    if (const auto& edid = controls.edid; edid && (level || level.error().code != ETIMEDOUT)) {
        const auto report = hw::exchangeReport(monitor, edid->report);
        reports[std::to_string(edid->report.id)] =
            report ? reportWithEdid(*report, edid->firstByte, draft.redactor) : failedReport(report.error());
    }
    reports[id] = level ? reportWithLevel(controls, hw::readHidField(*level, controls.brightness, controls.least < 0))
                        : failedReport(level.error());
    return reports;
}

void addHidDevice(Draft& draft, const std::string& device) {
    constexpr std::size_t longestText = 64;
    const auto value = [&](std::string_view key) {
        return hw::valueIn(device + "/uevent", key).value_or("").substr(0, longestText);
    };
    const std::string serial = draft.redactor.serial(value("HID_UNIQ="));
    draft.files.put(device + "/uevent", fmt::format("HID_ID={}\nHID_NAME={}\nHID_UNIQ={}", value("HID_ID="),
                                                    draft.redactor.withoutNames(value("HID_NAME=")), serial));
    draft.files.addBytes(device + "/report_descriptor",
                         readFile(device + "/report_descriptor", 16 * hw::maxHidDescriptorBytes).value_or(""));
}

} // namespace

void addUsbMonitors(Draft& draft) {
    for (const std::string& syspath : hw::devicesIn("/sys/class/hidraw")) {
        // One whose descriptor is broken is a monitor too.
        const auto monitor = hw::describeHidraw(syspath);
        if (monitor && !*monitor) {
            continue;
        }
        const std::string node = "/dev/" + hw::baseName(syspath);
        draft.files.addLink("/sys/class/hidraw/" + hw::baseName(syspath));
        draft.files.addDevice(syspath);
        if (const auto mode = permissionsOf(node)) {
            draft.hidraw[node] = {{"mode", *mode},
                                  {"reports", monitor ? featureReports(draft, **monitor) : Json::object()}};
        }
        addHidDevice(draft, hw::parentOf(syspath, "hidraw"));
    }
}

} // namespace blfs::cli::reporting
