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

constexpr const char* debugFolder = "/sys/kernel/debug/dri";
constexpr std::size_t pwmTextLimit = 64;

std::string pwmNodeOf(std::string_view card, std::string_view connector) {
    return fmt::format("{}/{}/{}/amdgpu_current_backlight_pwm", debugFolder, card, connector);
}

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
    return callAcpi(*path, "ATIF 0x10 b030000").and_then(parseAcpiBuffer).and_then(curve::decodeAtif);
}

std::optional<std::string> findPwmNode(const BacklightDevice& device) {
    if (!isAmdgpu(device)) {
        return std::nullopt;
    }
    if (device.connector) {
        if (auto own = pwmNodeOf(std::to_string(device.connector->card), device.connector->name); exists(own)) {
            return own;
        }
    }
    // Newer kernels list each card twice, by number and by PCI address.
    std::set<std::string> nodes;
    for (const auto& card : listFolder(debugFolder)) {
        for (const auto& connector : device.connector ? std::vector{device.connector->name}
                                                      : listFolder(fmt::format("{}/{}", debugFolder, card))) {
            if (auto node = resolvePath(pwmNodeOf(card, connector))) {
                nodes.insert(*std::move(node));
            }
        }
    }
    return nodes.size() == 1 ? std::optional{*nodes.begin()} : std::nullopt;
}

Result<std::optional<int>> readPwm(const std::string& node) {
    const auto text = readFile(node, pwmTextLimit);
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
