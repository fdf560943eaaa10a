#include "backlightfs/hw/acpi/acpi_video.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"
#include "backlightfs/hw/acpi/acpi_levels.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <set>

namespace blfs::hw {
namespace {

std::vector<std::string> acpiChildrenOf(const std::string& parent) {
    constexpr const char* acpiDevices = "/sys/bus/acpi/devices";
    std::vector<std::string> children;
    for (const std::string& name : listFolder(acpiDevices)) {
        const auto path = readAttribute(fmt::format("{}/{}/path", acpiDevices, name));
        if (path && path->substr(0, path->rfind('.')) == parent && *path != parent) {
            children.push_back(*path);
        }
    }
    return children;
}

} // namespace

// sysfs does not say which GPU output the device belongs to, so all outputs with its number of levels must agree.
std::vector<int> acpiVideoLevels(const BacklightDevice& device) {
    if (!device.name.starts_with("acpi_video") || !exists(std::string{acpiCallFile})) {
        return {};
    }
    const std::string parent = parentOf(device.syspath, "backlight");
    const auto gpu = readAttribute(parent + (exists(parent + "/firmware_node") ? "/firmware_node/path" : "/path"));
    std::set<std::vector<int>> candidates;
    for (const std::string& output : gpu ? acpiChildrenOf(*gpu) : std::vector<std::string>{}) {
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
