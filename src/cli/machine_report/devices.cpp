// The devices that sysfs alone describes. Each is given by a list of the files that matter.
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "draft.hpp"
#include "firmware_bytes.hpp"

#include <fcntl.h>
#include <fmt/ranges.h>
#include <linux/input.h>
#include <sys/ioctl.h>

#include <climits>

namespace blfs::cli::reporting {
namespace {

// Calls `add` with the syspath of each device in a class or bus that `isWanted` takes.
void forEachIn(Snapshot& files, const std::string& list, const std::function<bool(const std::string&)>& isWanted,
               const std::function<void(const std::string&)>& add) {
    for (const std::string& name : listFolder(list)) {
        const std::string entry = fmt::format("{}/{}", list, name);
        if (const auto syspath = isWanted(entry) ? files.addLink(entry) : std::nullopt) {
            files.addDevice(*syspath);
            add(*syspath);
        }
    }
}

void addGpus(Snapshot& files) {
    const auto isGpu = [](const std::string& device) { return hw::attributeOf(device, "class").starts_with("0x03"); };
    forEachIn(files, "/sys/bus/pci/devices", isGpu, [&](const std::string& gpu) {
        files.addDevice(gpu, {"class", "vendor", "boot_vga", "power/runtime_status"});
    });
    if (const std::string nvidia = "/sys/bus/pci/drivers/nvidia"; hw::exists(nvidia)) {
        files.put(nvidia, {{"folder", true}});
    }
    for (const char* option :
         {"amdgpu/parameters/abmlevel", "amdgpu/parameters/backlight", "amdgpu/parameters/dcdebugmask",
          "i915/parameters/enable_dpcd_backlight", "xe/parameters/enable_dpcd_backlight"}) {
        files.addFile(fmt::format("/sys/module/{}", option));
    }
    files.addFile(hw::kernelKeySwitch);
}

void addKeyboardLeds(Snapshot& files) {
    forEachIn(files, "/sys/class/leds", hw::isKeyboardLed, [&](const std::string& led) {
        files.addDevice(led, {"max_brightness", "stop_timeout"});
        files.addReading(led + "/brightness");
        // Its content is the last press of the light's key.
        if (const std::string key = led + "/brightness_hw_changed"; hw::exists(key)) {
            files.put(key, {{"error", nameOfErrno(ENODATA)}});
        }
    });
}

// The battery of a mouse decides nothing, and is named after its address.
void addPowerSupplies(Snapshot& files) {
    const auto powersTheMachine = [](const std::string& supply) {
        return hw::attributeOf(supply, "scope") != "Device";
    };
    forEachIn(files, "/sys/class/power_supply", powersTheMachine, [&](const std::string& supply) {
        files.addDevice(supply, {"type", "scope", "present", "online", "status"});
    });
}

std::vector<std::string> lightChannelsOf(const std::string& device) {
    auto names = listFolder(device);
    std::erase_if(names, [](const std::string& name) {
        return !name.starts_with("in_illuminance") && !name.starts_with("in_intensity");
    });
    return names;
}

void addSensors(Draft& draft) {
    Snapshot& files = draft.files;
    const auto seesLight = [](const std::string& device) { return !lightChannelsOf(device).empty(); };
    forEachIn(files, "/sys/bus/iio/devices", seesLight, [&](const std::string& sensor) {
        files.addDevice(sensor, {"name", "label"});
        draft.redactor.allowWordsOf(hw::attributeOf(sensor, "name") + ' ' + hw::attributeOf(sensor, "label"));
        bool answers = true;
        for (const std::string& channel : lightChannelsOf(sensor)) {
            const std::string path = fmt::format("{}/{}", sensor, channel);
            if (answers || !(channel.ends_with("_raw") || channel.ends_with("_input"))) {
                answers = files.addReading(path) && answers;
            } else {
                files.put(path, {{"hangs", true}});
            }
        }
    });
    for (const std::string& name : listFolder("/sys/devices/platform")) {
        if (const std::string folder = "/sys/devices/platform/" + name; name.starts_with("applesmc")) {
            files.addDevice(folder);
            files.addReading(folder + "/light");
        }
    }
}

// Whether each USB port on the way to it is "fixed" or "removable".
Json portsAbove(const std::string& input) {
    Json ports = Json::array();
    for (std::string path = input; hw::isBelow(path, "/sys/devices") && !hw::baseName(path).starts_with("usb");
         path = hw::dirName(path)) {
        if (const auto port = readAttribute(path + "/removable")) {
            ports.push_back(*port);
        }
    }
    return ports;
}

bool isLidClosed(Draft& draft, const std::string& event) {
    const auto node = openFile("/dev/input/" + event, O_RDONLY | O_NONBLOCK);
    unsigned long switches = 0;
    if (node && ioctl(node->get(), EVIOCGSW(sizeof switches), &switches) >= 0) {
        return (switches >> SW_LID & 1U) != 0;
    }
    if (!node) {
        draft.files.isForbidden(node.error(), "the lid's switch");
    }
    return draft.daemon.is_object() && draft.daemon.at("lid") == "closed";
}

// People name these, and their paths hold addresses, so they are described and not copied.
void addInputs(Draft& draft) {
    std::map<std::string, std::size_t> parents;
    for (const std::string& event : hw::devicesIn("/sys/class/input")) {
        if (!hw::baseName(event).starts_with("event")) {
            continue;
        }
        const std::string input = hw::parentOf(event, "input");
        const std::string parent =
            hw::isBelow(input, "/sys/devices/virtual/input") ? input : hw::parentOf(input, "input");
        Json entry{{"bus", hw::attributeOf(input, "id/bustype")},
                   {"part_of", parents.try_emplace(parent, parents.size()).first->second},
                   {"ports", portsAbove(input)},
                   {"called_internal", hw::attributeOf(input, "name").find("Internal Keyboard") != std::string::npos},
                   {"word_bits", sizeof(long) * CHAR_BIT},
                   {"properties", hw::attributeOf(input, "properties")}};
        for (const std::string kind : {"key", "rel", "abs", "sw"}) {
            entry[kind] = hw::attributeOf(input, "capabilities/" + kind);
        }
        if ((parseInteger(entry.at("sw").get<std::string>(), 16).value_or(0) >> SW_LID & 1) != 0) {
            entry["closed"] = isLidClosed(draft, hw::baseName(event));
        }
        draft.inputs.push_back(std::move(entry));
    }
}

} // namespace

void addConnectors(Draft& draft) {
    for (const hw::Connector& connector : hw::listConnectors()) {
        draft.files.addLink("/sys/class/drm/" + hw::baseName(connector.syspath));
        draft.files.addDevice(connector.syspath, {"status", "enabled", "dpms", "amdgpu/panel_power_savings"});
        if (const auto edid = readFile(connector.syspath + "/edid", std::size_t{1} << 16)) {
            draft.files.addBytes(connector.syspath + "/edid", publicEdid(*edid, draft.redactor));
        }
    }
}

void addOtherDevices(Draft& draft) {
    Snapshot& files = draft.files;
    if (const auto dmi = files.addLink("/sys/class/dmi/id")) {
        files.addDevice(*dmi, {"chassis_type", "sys_vendor", "product_name"});
    } else {
        files.addFile("/sys/class/dmi/id/chassis_type");
    }
    addGpus(files);
    addKeyboardLeds(files);
    addPowerSupplies(files);
    addSensors(draft);
    addInputs(draft);
}

// The rest name disks, hosts and keys.
std::string publicBootOptions() {
    constexpr std::array known{"acpi_backlight=",
                               "amdgpu.abmlevel=",
                               "amdgpu.backlight=",
                               "amdgpu.dcdebugmask=",
                               "i915.enable_dpcd_backlight=",
                               "xe.enable_dpcd_backlight="};
    const std::string line = readFile("/proc/cmdline", 65536).value_or("");
    auto options = split(trim(line), ' ');
    options.erase(std::ranges::find(options, "--"), options.end());
    std::erase_if(options, [&](std::string_view option) {
        return option != "nomodeset" && !option.ends_with(".modeset=0") &&
               std::ranges::none_of(known, [&](const char* start) { return option.starts_with(start); });
    });
    return fmt::format("{}", fmt::join(options, " "));
}

} // namespace blfs::cli::reporting
