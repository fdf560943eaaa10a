// Decides which backlight drives the main screen, and which drive nothing.
#include "backlightfs/hw/sysfs/inventory.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace blfs::hw {
namespace {

using Devices = std::vector<BacklightDevice>;

constexpr std::array<std::string_view, 3> typeOrder{"firmware", "platform", "raw"};
constexpr std::string_view embeddedController = "nvidia_wmi_ec_backlight";
// On a MacBook Pro with two GPUs this chip lights the panel, whichever GPU has the connector.
constexpr std::string_view gmux = "gmux_backlight";

bool mayLightAPanel(const BacklightDevice& device) {
    return device.isScreen && !device.external;
}

bool isTiedToAPanel(const BacklightDevice& device) {
    return mayLightAPanel(device) && device.connector && device.connector->connected;
}

bool isNvidias(const BacklightDevice& device) {
    return device.name.starts_with("nvidia_") && device.name != embeddedController;
}

// The device exists if firmware assigns the backlight to the EC, but does nothing while an iGPU drives the panel.
bool embeddedControllerWorks(const Devices& devices) {
    return std::ranges::count(devices, embeddedController, &BacklightDevice::name) > 0 &&
           std::ranges::none_of(devices, [](const BacklightDevice& device) {
               return isTiedToAPanel(device) && device.type == "raw" && !isNvidias(device);
           });
}

// Writes to a dead device are forwarded to the panel, so a device is marked dead only on positive evidence.
bool isDead(const BacklightDevice& device, const Devices& devices) {
    if (std::ranges::count(devices, gmux, &BacklightDevice::name) > 0) {
        return device.name != gmux && mayLightAPanel(device) && (device.connector || device.onGpu);
    }
    if (device.name == embeddedController) {
        return !embeddedControllerWorks(devices);
    }
    if (isNvidias(device) && embeddedControllerWorks(devices)) {
        return true;
    }
    if (!mayLightAPanel(device) || isTiedToAPanel(device) || !(device.connector || device.onGpu)) {
        return false;
    }
    // NVIDIA's closed driver may call a connector in use disconnected.
    const bool surelyUnplugged = device.connector && !isNvidias(device);
    return embeddedControllerWorks(devices) || std::ranges::any_of(devices, [&](const BacklightDevice& other) {
               return isTiedToAPanel(other) || (surelyUnplugged && mayLightAPanel(other) && !other.connector);
           });
}

enum class Rank { OwnController, TiedToAPanel, Untied, Disconnected, Dead, NoScreen, External };

Rank rankOf(const BacklightDevice& device) {
    if (!mayLightAPanel(device)) {
        return device.external ? Rank::External : Rank::NoScreen;
    }
    if (device.dead || device.name == embeddedController || device.name == gmux) {
        return device.dead ? Rank::Dead : Rank::OwnController;
    }
    return isTiedToAPanel(device) ? Rank::TiedToAPanel : device.connector ? Rank::Disconnected : Rank::Untied;
}

// A GPU's first panel is its main one: eDP-1 before eDP-2, and either before a small one on DSI or SPI.
std::ptrdiff_t panelsBefore(const BacklightDevice& device, const std::vector<Connector>& connectors) {
    const auto order = [](const Connector& connector) {
        const bool usual = connector.name.starts_with("eDP-") || connector.name.starts_with("LVDS-");
        return std::tuple{!usual, connector.name.size(), std::string_view{connector.name}};
    };
    return std::ranges::count_if(connectors, [&](const Connector& other) {
        return isTiedToAPanel(device) && other.builtIn && other.connected &&
               other.gpuSyspath == device.connector->gpuSyspath && order(other) < order(*device.connector);
    });
}

enum class Tie { DriverOnConnector, DriverOnGpu, FirmwareOnGpu, None };

Tie tieOf(const BacklightDevice& device) {
    if (!isTiedToAPanel(device)) {
        return Tie::None;
    }
    if (device.type != "raw") {
        return Tie::FirmwareOnGpu;
    }
    return isBelow(device.syspath, device.connector->syspath) ? Tie::DriverOnConnector : Tie::DriverOnGpu;
}

} // namespace

void rankBacklights(Devices& devices, const std::vector<Connector>& connectors) {
    for (BacklightDevice& device : devices) {
        device.dead = isDead(device, devices);
    }
    std::ranges::sort(devices, {}, [&](const BacklightDevice& each) {
        const std::string_view connector = each.connector ? std::string_view{each.connector->name} : "";
        return std::tuple{rankOf(each),
                          panelsBefore(each, connectors),
                          tieOf(each),
                          std::ranges::find(typeOrder, each.type),
                          connector.starts_with("eDP-") ? connector : "~",
                          std::string_view{each.name}};
    });
}

} // namespace blfs::hw
