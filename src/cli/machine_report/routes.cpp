// What firmware and debugfs say of the lights, and the files and methods that configured routes use.
#include "backlightfs/base/node_format.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"
#include "backlightfs/hw/acpi/acpi_levels.hpp"
#include "backlightfs/hw/acpi/ibm_status.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "draft.hpp"
#include "firmware_bytes.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <ranges>

namespace blfs::cli::reporting {
namespace {

using config::RouteKind;

// Only for methods that ask.
void addAcpiReply(Draft& draft, const std::string& device, std::string_view call) {
    const auto reply = hw::callAcpi(device, call);
    const std::string key = fmt::format("{}.{}", device, call);
    if (reply) {
        draft.acpi[key] = *reply;
    } else if (const auto said = reply.error().message.rfind("Error"); said != std::string::npos) {
        draft.acpi[key] = reply.error().message.substr(said);
    } else {
        draft.files.isForbidden(reply.error(), "the firmware's tables, through acpi_call");
    }
}

// The device's ACPI path, or "".
std::string addAcpiNodeOf(Snapshot& files, const std::string& device) {
    const std::string node = files.addLink(device + "/firmware_node").value_or(device);
    files.addDevice(node, {"path"});
    return hw::attributeOf(node, "path");
}

void addVideoOutputs(Draft& draft, const std::string& gpu) {
    const std::string list = "/sys/bus/acpi/devices/";
    for (const std::string& name : listFolder(list)) {
        const std::string output = hw::attributeOf(list + name, "path");
        if (output == gpu || output.substr(0, output.rfind('.')) != gpu) {
            continue;
        }
        if (const auto folder = draft.files.addLink(list + name)) {
            draft.files.addDevice(*folder, {"path"});
            addAcpiReply(draft, output, "_BCL");
        }
    }
}

void addAmdgpuTables(Draft& draft, const hw::BacklightDevice& device) {
    const auto gpu = device.connector ? device.connector->gpuSyspath : hw::parentOf(device.syspath, "backlight");
    addAcpiReply(draft, addAcpiNodeOf(draft.files, gpu), hw::atifTableCall);
    if (const auto node = hw::findPwmNode(device)) {
        draft.files.addReading(*node);
        draft.backlights[device.syspath]["pwm_node"] = *node;
    }
}

void addVideoBios(Snapshot& files, const hw::Connector& connector) {
    const std::string path = fmt::format("/sys/kernel/debug/dri/{}/i915_vbt", connector.card);
    if (const auto table = readFile(path, std::size_t{1} << 16)) {
        files.addBytes(path, publicVideoBios(*table));
    }
}

// The path without links, each of which is added.
std::string addWayTo(Snapshot& files, const std::string& path) {
    std::string reached;
    for (const std::string_view name : split(std::string_view{path}.substr(1), '/')) {
        reached += fmt::format("/{}", name);
        reached = files.addLink(reached).value_or(reached);
    }
    return reached;
}

// The configuration may name any file, so nothing but a level is taken from it.
void addNode(Draft& draft, const std::string& path, const NodeFormat& format) {
    const std::string shown = draft.redactor.path(path);
    const std::string place = shown == path ? addWayTo(draft.files, path) : shown;
    struct stat node{};
    if (draft.files.has(place)) {
        return;
    }
    if (stat(path.c_str(), &node) < 0) {
        draft.files.isForbidden({{}, errno}, shown);
        return;
    }
    if (S_ISDIR(node.st_mode)) {
        return draft.files.put(place, {{"folder", true}});
    }
    // Reading a pipe or a device could block, or consume another reader's data.
    const auto text = S_ISREG(node.st_mode) ? readFile(path, 4096) : std::string{};
    const auto level = format.scan(text.value_or(""));
    if (!text && (node.st_mode & S_IRUSR) != 0) {
        draft.files.isForbidden(text.error(), shown);
    }
    draft.files.putLike(place,
                        level  ? Json{{"text", trim(format.print(*level))}}
                        : text ? Json{{"text", "no level"}}
                               : Json{{"error", nameOfErrno(text.error().code)}},
                        path);
}

} // namespace

void addFirmware(Draft& draft, const std::vector<hw::BacklightDevice>& devices) {
    for (const hw::BacklightDevice& device : devices) {
        if (hw::isAmdgpu(device)) {
            addAmdgpuTables(draft, device);
        } else if (device.name.starts_with("acpi_video")) {
            addVideoOutputs(draft, addAcpiNodeOf(draft.files, hw::parentOf(device.syspath, "backlight")));
            continue;
        } else if (device.name == "intel_backlight" && device.connector) {
            addVideoBios(draft.files, *device.connector);
        } else {
            continue;
        }
        if (access("/sys/kernel/debug", X_OK) < 0) {
            draft.files.isForbidden({{}, errno}, fmt::format("what debugfs says of {}", device.name));
        }
    }
    draft.files.addReading(hw::ibmBrightnessFile);
}

void addConfiguredRoutes(Draft& draft) {
    for (const config::DisplayConfig& table : std::views::values(draft.config.devices)) {
        const config::RouteConfig& route = table.route;
        if (route.kind == RouteKind::AcpiCall) {
            for (const char* method : {"_BCL", "_BQC", "_BCQ"}) {
                addAcpiReply(draft, route.acpiPath, method);
            }
        }
        for (const std::string& path : {route.path, route.readPath}) {
            if (const auto format = NodeFormat::parse(route.format); format && !path.empty()) {
                addNode(draft, path, *format);
            }
        }
    }
}

std::optional<Raw> greatestRawOf(const hw::Source& source, const Draft& draft) {
    std::optional<int> greatest;
    if (source.driver() != nullptr) {
        greatest = source.device->maxRaw;
    } else if (source.keyboard) {
        greatest = parsePrintedNumber(hw::attributeOf(source.keyboard->syspath, "max_brightness"));
    } else if (source.route.kind == RouteKind::Node && source.nodeRange) {
        greatest = source.nodeRange->last.value;
    } else if (source.route.kind == RouteKind::IbmAcpi) {
        greatest = hw::parseIbmStatus(readAttribute(hw::ibmBrightnessFile).value_or("")).top;
    } else if (const auto levels = hw::parseBcl(draft.acpi.value(source.route.acpiPath + "._BCL", ""))) {
        greatest = static_cast<int>(levels->ascending.size()) - 1;
    }
    return greatest ? std::optional{Raw{*greatest}} : std::nullopt;
}

} // namespace blfs::cli::reporting
