#include "backlightfs/hw/sysfs/missing_backlight.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <fmt/ranges.h>
#include <sys/utsname.h>

#include <algorithm>
#include <cstdio>

namespace blfs::hw {
namespace {

using Causes = std::vector<std::string>;

// Wherever the distribution keeps it; empty if it keeps none.
std::string kernelConfiguration() {
    constexpr std::size_t limit = std::size_t{4} << 20;
    utsname system{};
    uname(&system);
    const std::string release = system.release;
    for (const std::string& path : {"/boot/config-" + release, "/lib/modules/" + release + "/config",
                                    "/lib/modules/" + release + "/build/.config"}) {
        if (auto text = readFile(path, limit)) {
            return *std::move(text);
        }
    }
    // Not worth a library that the daemon would load too.
    FILE* gzip = exists("/proc/config.gz") ? popen("gzip -dc </proc/config.gz 2>/dev/null", "re") : nullptr;
    if (gzip == nullptr) {
        return {};
    }
    std::string text = readAll(fileno(gzip), "/proc/config.gz", limit).value_or("");
    pclose(gzip);
    return text;
}

bool isPortable() {
    // SMBIOS's portable, laptop, notebook, sub-notebook, tablet, convertible and detachable.
    constexpr std::array portableChassis{8, 9, 10, 14, 30, 31, 32};
    const auto chassis = parseInteger(attributeOf("/sys/class/dmi/id", "chassis_type"));
    return std::ranges::count(portableChassis, chassis.value_or(0)) > 0 ||
           std::ranges::any_of(devicesIn("/sys/class/power_supply"), [](const std::string& supply) {
               return attributeOf(supply, "type") == "Battery" && attributeOf(supply, "scope") != "Device";
           });
}

std::vector<std::string> bootOptions() {
    const std::string line = readFile("/proc/cmdline", 65536).value_or("");
    const auto words = split(trim(line), ' ');
    return {words.begin(), std::ranges::find(words, "--")};
}

// Why no driver shows the panel's connector.
void addDriverCauses(const std::vector<std::string>& options, Causes& causes) {
    for (const std::string& option : options) {
        if (option == "nomodeset" || option.ends_with(".modeset=0")) {
            causes.push_back(
                fmt::format("the boot option {} keeps the GPU's driver off, so remove it", printable(option)));
        }
    }
    const std::string devices = "/sys/bus/pci/devices";
    for (const std::string& name : causes.empty() ? listFolder(devices) : Causes{}) {
        const std::string folder = fmt::format("{}/{}", devices, name);
        if (attributeOf(folder, "class").starts_with("0x03") && !exists(folder + "/driver")) {
            causes.push_back(
                fmt::format("the GPU {} has no driver, so install that and its firmware", printable(name)));
        }
    }
}

// Why the panel's driver has registered none.
void addPanelCauses(const Connector& panel, Causes& causes) {
    if (("\n" + kernelConfiguration()).find("\nCONFIG_DRM_LUMINANCE=y") != std::string::npos) {
        causes.emplace_back("the kernel is built with CONFIG_DRM_LUMINANCE, which leaves the light to the compositor, "
                            "so use your desktop's controls or a kernel without that");
    } else if (driverOf(panel.gpuSyspath) == "nvidia") {
        causes.emplace_back("NVIDIA's closed driver has not registered one, so try the boot option "
                            "acpi_backlight=native or nvidia_wmi_ec");
    }
}

} // namespace

std::optional<std::string> whyNoBacklight() {
    const BacklightScan scan = scanBacklights();
    const auto lightsPanel = [](const BacklightDevice& device) { return device.isScreen && !device.external; };
    if (!scan.skipped.empty() || std::ranges::any_of(scan.devices, lightsPanel)) {
        return std::nullopt;
    }
    const auto connectors = listConnectors();
    const auto panel =
        std::ranges::find_if(connectors, [](const Connector& each) { return each.builtIn && each.connected; });
    const auto options = bootOptions();
    Causes causes;
    if (panel != connectors.end()) {
        addPanelCauses(*panel, causes);
    } else if (isPortable() || connectors.empty()) {
        addDriverCauses(options, causes);
    } else {
        return std::nullopt;
    }
    // The last one counts.
    const auto forced = std::find_if(options.rbegin(), options.rend(),
                                     [](const std::string& option) { return option.starts_with("acpi_backlight="); });
    if (forced != options.rend()) {
        causes.push_back(fmt::format("the boot option {} rules out every other kind of device, so remove or change it",
                                     printable(*forced)));
    }
    if (causes.empty() && panel == connectors.end()) {
        return std::nullopt;
    }
    if (causes.empty()) {
        causes.emplace_back("the kernel chose a kind of device that this machine lacks, so try the boot options "
                            "acpi_backlight=native, video and vendor in turn");
    }
    return fmt::format("No backlight was found{}. Most likely {}",
                       panel != connectors.end() ? " for the built-in panel on " + printable(panel->name) : "",
                       fmt::join(causes, "; or "));
}

} // namespace blfs::hw
