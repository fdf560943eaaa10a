#include "backlightfs/hw/sysfs/inventory.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <climits>
#include <tuple>

namespace blfs::hw {
namespace {

constexpr std::array<std::string_view, 5> builtInKinds{"eDP-", "LVDS-", "DSI-", "DPI-", "SPI-"};
// Touch Bars, a touchpad that is also a display, and the front lights of e-ink readers.
constexpr std::array<std::string_view, 5> noScreens{"appletb_backlight", "228600000.dsi.0", "asus_screenpad",
                                                    "backlight_warm", "backlight_cool"};

// Apple Silicon's Touch Bar is named after an address, as in "228200000.display-pipe.0". So are phones' screens.
bool isNoScreen(const BacklightDevice& device) {
    return std::ranges::count(noScreens, device.name) > 0 || device.name.find("display-pipe") != std::string::npos ||
           driverOf(parentOf(device.syspath, "backlight")) == "panel-summit";
}

// Connectors are named "card0-eDP-1"; cards and render nodes share their class.
std::optional<Connector> asConnector(const std::string& syspath) {
    const auto name = baseName(syspath);
    const auto dash = name.find('-');
    const auto card = name.starts_with("card") ? parseInteger(name.substr(0, dash).substr(4)) : std::nullopt;
    if (!card || dash == std::string::npos) {
        return std::nullopt;
    }
    Connector connector{name.substr(dash + 1), syspath, parentOf(syspath, "drm"), static_cast<int>(*card)};
    if (baseName(connector.gpuSyspath) == name.substr(0, dash)) {
        connector.gpuSyspath = parentOf(connector.gpuSyspath, "drm");
    }
    connector.builtIn = std::ranges::any_of(builtInKinds, [&](auto kind) { return connector.name.starts_with(kind); });
    // Some built-in panels cannot be detected, and stay "unknown".
    const auto status = attributeOf(syspath, "status");
    connector.connected = status == "connected" || (connector.builtIn && status != "disconnected");
    return connector;
}

// If the parent is an ACPI device, follows its physical_node link to the real device.
std::string physicalParentOf(const std::string& syspath) {
    const auto parent = parentOf(syspath, "backlight");
    return resolvePath(parent + "/physical_node").value_or(parent);
}

std::optional<Connector> connectorLitBy(const std::string& syspath, const std::vector<Connector>& connectors) {
    const auto parent = parentOf(syspath, "backlight");
    for (const auto& connector : connectors) {
        const auto bus = resolvePath(connector.syspath + "/ddc");
        if (parent == connector.syspath || isBelow(syspath, connector.syspath) || (bus && isBelow(syspath, *bus))) {
            return connector;
        }
    }
    const auto gpu = physicalParentOf(syspath);
    for (const auto& connector : connectors) {
        if (connector.builtIn && connector.connected && connector.gpuSyspath == gpu) {
            return connector;
        }
    }
    return std::nullopt;
}

Result<int> maxBrightnessIn(const std::string& folder) {
    const auto text = readDevice(folder + "/max_brightness", 4096);
    if (!text) {
        return systemFailure(text.error().code, "its max_brightness cannot be read");
    }
    const auto max = parseInteger(*text);
    if (!max || *max < 1 || *max > INT_MAX) {
        return failure("its max_brightness is '{}', so it has no levels to set", printable(trim(*text)));
    }
    return static_cast<int>(*max);
}

std::optional<BacklightDevice> asBacklight(const std::string& syspath, const std::vector<Connector>& connectors) {
    const auto maxRaw = maxBrightnessIn(syspath);
    struct stat folder{};
    if (!maxRaw || stat(syspath.c_str(), &folder) != 0) {
        return std::nullopt;
    }
    BacklightDevice device;
    device.name = baseName(syspath);
    device.syspath = syspath;
    device.inode = folder.st_ino;
    device.maxRaw = *maxRaw;
    device.type = attributeOf(syspath, "type");
    device.scale = trim(readDevice(syspath + "/scale", 4096).value_or(""));
    device.connector = connectorLitBy(device.syspath, connectors);
    device.external = device.name.starts_with("ddcci") || device.name.starts_with("appledisplay") ||
                      (device.connector && !device.connector->builtIn);
    constexpr std::string_view displayControllers = "0x03"; // The PCI class.
    device.onGpu = attributeOf(physicalParentOf(syspath), "class").starts_with(displayControllers);
    device.isScreen = !isNoScreen(device);
    return device;
}

std::string whyUnusable(const std::string& folder) {
    const auto max = maxBrightnessIn(folder);
    return max ? "the kernel lists it, but libudev does not report it as a usable backlight" : max.error().message;
}

} // namespace

std::vector<Connector> listConnectors() {
    std::vector<Connector> connectors;
    for (const auto& syspath : devicesIn("/sys/class/drm")) {
        if (auto connector = asConnector(syspath)) {
            connectors.push_back(*std::move(connector));
        }
    }
    std::ranges::sort(connectors, {}, [](const Connector& each) { return std::tie(each.card, each.name); });
    return connectors;
}

BacklightScan scanBacklights(const std::string& uncoveredClass) {
    const std::string classFolder = "/sys/class/backlight";
    const std::string& listed = uncoveredClass.empty() ? classFolder : uncoveredClass;
    // Listed first, so that a device added during the scan is not reported as one that libudev left out.
    const auto names = listFolder(listed);
    const auto found = devicesIn(classFolder, listed);
    const auto connectors = listConnectors();
    BacklightScan scan;
    for (const auto& syspath : found) {
        if (auto device = asBacklight(syspath, connectors)) {
            scan.devices.push_back(*std::move(device));
        }
    }
    rankBacklights(scan.devices, connectors);
    for (const std::string& name : names) {
        const auto folder = linkTargetIn(classFolder, listed, name).value_or(fmt::format("{}/{}", listed, name));
        if (std::ranges::count(scan.devices, name, &BacklightDevice::name) == 0 && exists(folder + "/uevent")) {
            scan.skipped.push_back(fmt::format("{} is not served: {}", name, whyUnusable(folder)));
        }
    }
    return scan;
}

} // namespace blfs::hw
