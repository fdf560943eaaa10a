#include "backlightfs/hw/sysfs/inventory.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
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
    const auto driver = resolvePath(parentOf(device.syspath, "backlight") + "/driver");
    return std::ranges::count(noScreens, device.name) > 0 || device.name.find("display-pipe") != std::string::npos ||
           baseName(driver.value_or("")) == "panel-summit";
}

// Connectors are named "card0-eDP-1"; cards and render nodes share their class.
std::optional<Connector> asConnector(const UdevDevice& device) {
    constexpr std::string_view prefix = "card";
    const auto name = device.name();
    const auto dash = name.find('-');
    if (!name.starts_with(prefix) || dash == std::string::npos) {
        return std::nullopt;
    }
    const auto card = parseInteger(name.substr(prefix.size(), dash - prefix.size()));
    if (!card) {
        return std::nullopt;
    }
    Connector connector;
    connector.name = name.substr(dash + 1);
    connector.syspath = device.syspath();
    connector.card = static_cast<int>(*card);
    connector.gpuSyspath = parentOf(connector.syspath, "drm");
    if (baseName(connector.gpuSyspath) == name.substr(0, dash)) {
        connector.gpuSyspath = parentOf(connector.gpuSyspath, "drm");
    }
    connector.builtIn = std::ranges::any_of(builtInKinds, [&](auto kind) { return connector.name.starts_with(kind); });
    // Some built-in panels cannot be detected, and stay "unknown".
    const auto status = device.attribute("status");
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

std::optional<BacklightDevice> asBacklight(const UdevDevice& source, const std::vector<Connector>& connectors) {
    BacklightDevice device;
    device.name = source.name();
    device.syspath = source.syspath();
    const auto maxRaw = parseInteger(source.attribute("max_brightness"));
    struct stat folder{};
    if (!maxRaw || *maxRaw < 1 || *maxRaw > INT_MAX || stat(device.syspath.c_str(), &folder) != 0) {
        return std::nullopt;
    }
    device.inode = folder.st_ino;
    device.maxRaw = static_cast<int>(*maxRaw);
    device.type = source.attribute("type");
    device.scale = source.attribute("scale");
    device.connector = connectorLitBy(device.syspath, connectors);
    device.external = device.name.starts_with("ddcci") || device.name.starts_with("appledisplay") ||
                      (device.connector && !device.connector->builtIn);
    constexpr std::string_view displayControllers = "0x03"; // The PCI class.
    device.onGpu =
        readAttribute(physicalParentOf(device.syspath) + "/class").value_or("").starts_with(displayControllers);
    device.isScreen = !isNoScreen(device);
    return device;
}

std::string whyUnusable(const std::string& folder) {
    const auto text = readFile(folder + "/max_brightness", 4096);
    if (!text) {
        return "its max_brightness cannot be read: " + std::generic_category().message(text.error().code);
    }
    if (const auto max = parseInteger(*text); !max || *max < 1 || *max > INT_MAX) {
        return fmt::format("its max_brightness is '{}', so it has no levels to set", printable(trim(*text)));
    }
    return "the kernel lists it, but libudev does not report it as a usable backlight";
}

} // namespace

std::vector<Connector> listConnectors() {
    std::vector<Connector> connectors;
    for (const auto& device : devicesOf("drm")) {
        if (auto connector = asConnector(device)) {
            connectors.push_back(*std::move(connector));
        }
    }
    std::ranges::sort(connectors, {}, [](const Connector& each) { return std::tie(each.card, each.name); });
    return connectors;
}

BacklightScan scanBacklights(const std::string& classFolder) {
    // Listed first, so that a device added during the scan is not reported as one that libudev left out.
    const auto names = listFolder(classFolder);
    const auto found = classFolder == backlightClass ? devicesOf("backlight") : devicesLinkedFrom(classFolder);
    const auto connectors = listConnectors();
    std::vector<BacklightDevice> devices;
    for (const auto& source : found) {
        if (auto device = asBacklight(source, connectors)) {
            devices.push_back(*std::move(device));
        }
    }
    rankBacklights(devices, connectors);
    std::vector<std::string> skipped;
    for (const std::string& name : names) {
        const auto folder = fmt::format("{}/{}", classFolder, name);
        if (std::ranges::count(devices, name, &BacklightDevice::name) == 0 && exists(folder + "/uevent")) {
            skipped.push_back(fmt::format("{} is not served: {}", name, whyUnusable(folder)));
        }
    }
    return {std::move(devices), std::move(skipped)};
}

} // namespace blfs::hw
