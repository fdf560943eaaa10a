#include "backlightfs/hw/acpi/acpi_video.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"
#include "backlightfs/hw/acpi/acpi_levels.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <set>

namespace blfs::hw {

// sysfs does not say which GPU output the device belongs to, so all outputs with its number of levels must agree.
std::vector<int> acpiVideoLevels(const BacklightDevice& device) {
    if (!device.name.starts_with("acpi_video") || !exists(std::string{acpiCallFile})) {
        return {};
    }
    const std::string parent = parentOf(device.syspath, "backlight");
    const auto gpu = readAttribute(parent + (exists(parent + "/firmware_node") ? "/firmware_node/path" : "/path"));
    std::set<std::vector<int>> candidates;
    const std::string acpiDevices = "/sys/bus/acpi/devices/";
    for (const std::string& name : listFolder(acpiDevices)) {
        const std::string output = attributeOf(acpiDevices + name, "path");
        if (output == gpu || output.substr(0, output.rfind('.')) != gpu) {
            continue;
        }
        const auto levels = callAcpi(output, "_BCL").and_then(parseBcl);
        if (levels && std::ssize(levels->listed) - 1 == device.maxRaw) {
            // The kernel reverses a descending list, and leaves any other as it is.
            const bool falls = levels->listed.front() == levels->ascending.back();
            candidates.insert(falls ? std::vector(levels->listed.rbegin(), levels->listed.rend()) : levels->listed);
        }
    }
    return candidates.size() == 1 ? *candidates.begin() : std::vector<int>{};
}

} // namespace blfs::hw
