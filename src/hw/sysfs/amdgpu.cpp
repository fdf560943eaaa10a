#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include "backlightfs/base/acpi_reply.hpp"
#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/curve/amdgpu.hpp"
#include "backlightfs/curve/atif.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <set>

namespace blfs::hw {
namespace {

constexpr std::size_t pwmTextLimit = 64;

std::optional<std::string> powerSavingsText(const BacklightDevice& device) {
    return device.connector ? readAttribute(device.connector->syspath + "/amdgpu/panel_power_savings") : std::nullopt;
}

} // namespace

bool isAmdgpu(const BacklightDevice& device) {
    return device.name.starts_with("amdgpu_bl");
}

Result<curve::LuminanceTable> readAtifTable(const BacklightDevice& device) {
    if (!isAmdgpu(device)) {
        return systemFailure(ENOTSUP, "{} is not amdgpu's, so it has no ATIF table", device.name);
    }
    const auto gpu = device.connector ? device.connector->gpuSyspath : parentOf(device.syspath, "backlight");
    const auto path = readAttribute(gpu + "/firmware_node/path");
    if (!path) {
        return systemFailure(ENOENT, "the GPU of {} has no ACPI device to ask for its table", device.name);
    }
    // Where acpi_call cuts the reply, often only padding is lost; the decoder can tell.
    return callAcpi(*path, atifTableCall).and_then(parseAcpiBuffer).and_then(curve::decodeAtif);
}

std::optional<std::string> findPwmNode(const BacklightDevice& device) {
    if (!isAmdgpu(device)) {
        return std::nullopt;
    }
    // Newer kernels list each card twice, by number and by PCI address.
    std::set<std::string> nodes;
    const std::vector<std::string> paths = listPwmNodes();
    for (std::size_t at = 0; at + 1 < paths.size(); at += 2) {
        const std::string connector = dirName(paths[at]);
        if (!device.connector || baseName(connector) == device.connector->name) {
            nodes.insert(paths[at + 1]);
            if (device.connector && baseName(dirName(connector)) == std::to_string(device.connector->card)) {
                return paths[at];
            }
        }
    }
    return nodes.size() == 1 ? std::optional{*nodes.begin()} : std::nullopt;
}

Result<std::optional<int>> readPwm(const std::string& node) {
    const auto text = readDevice(node, pwmTextLimit);
    if (!text) {
        return errorOf(text);
    }
    if (trim(*text) == "0xffffffff") {
        return std::nullopt;
    }
    const auto pwm = parsePrintedNumber(*text);
    if (!pwm) {
        return failure("{} holds '{}', which is no PWM value", node, printable(trim(*text)));
    }
    return pwm;
}

int panelPowerSavings(const BacklightDevice& device) {
    const auto level = powerSavingsText(device);
    return level ? parsePrintedNumber(*level).value_or(0) : abmLevelFromBoot(device);
}

int abmLevelFromBoot(const BacklightDevice& device) {
    constexpr int highestLevel = 4;
    const auto& connector = device.connector;
    const bool onAmdgpu = isAmdgpu(device) || (connector && driverOf(connector->gpuSyspath) == "amdgpu");
    // The option applies to eDP alone, and works on the PWM, which an AUX panel does not use.
    const bool isAux = isAmdgpu(device) && device.maxRaw % curve::amdgpu::millinitsPerNit == 0;
    if (!onAmdgpu || isAux || (connector && !connector->name.starts_with("eDP")) || powerSavingsText(device)) {
        return 0;
    }
    const auto level = parseInteger(readAttribute("/sys/module/amdgpu/parameters/abmlevel").value_or("")).value_or(0);
    return level > 0 && level <= highestLevel ? static_cast<int>(level) : 0;
}

Lit connectorState(const Connector& connector) {
    // NVIDIA's closed driver shows its connectors as disabled while Xorg is lighting them.
    if (driverOf(connector.gpuSyspath) == "nvidia") {
        return Lit::Unknown;
    }
    const auto enabled = readAttribute(connector.syspath + "/enabled");
    const auto dpms = readAttribute(connector.syspath + "/dpms");
    if (enabled == "disabled" || dpms == "Off" || dpms == "Standby" || dpms == "Suspend") {
        return Lit::Off;
    }
    return enabled == "enabled" || dpms == "On" ? Lit::On : Lit::Unknown;
}

Lit displayState(const BacklightDevice& device) {
    if (const auto node = findPwmNode(device)) {
        if (const auto pwm = readPwm(*node)) {
            return pwm->has_value() ? Lit::On : Lit::Off;
        }
    }
    return device.connector ? connectorState(*device.connector) : Lit::Unknown;
}

} // namespace blfs::hw
