#include "access.hpp"

#include "backlightfs/base/acpi_path.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/config.hpp"
#include "backlightfs/config/toml_value.hpp"
#include "backlightfs/hw/provider.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/hw/usb/hid_monitor.hpp"

#include <fcntl.h>
#include <fnmatch.h>

#include <algorithm>

namespace blfs::keeper {
namespace {

bool matches(const char* pattern, const std::string& path) {
    return fnmatch(pattern, path.c_str(), FNM_PATHNAME | FNM_PERIOD) == 0;
}

// A GPU's other buses lead to such things as its voltage regulators.
bool isDisplaysBus(const std::string& adapter) {
    const auto owns = [&](const std::string& name) {
        const std::string connector = "/sys/class/drm/" + name;
        return name.find('-') != std::string::npos &&
               (hw::exists(connector + '/' + adapter) || hw::exists(connector + "/ddc/i2c-dev/" + adapter) ||
                hw::baseName(resolvePath(connector + "/ddc").value_or("")) == adapter);
    };
    return std::ranges::any_of(listFolder("/sys/class/drm"), owns) ||
           hw::leadsToSocket(hw::titleOfBus("/sys/class/i2c-dev/" + adapter));
}

bool isMonitorsNode(const std::string& node) {
    return hw::describeHidraw("/sys/class/hidraw/" + hw::baseName(node)).value_or(std::nullopt).has_value();
}

bool isKeyboardsLight(const std::string& path) {
    const std::string name = hw::baseName(hw::dirName(path));
    const auto folder = hw::isKeyboardLed(name) ? resolvePath("/sys/class/leds/" + name) : std::nullopt;
    return folder && path == *folder + "/brightness";
}

} // namespace

std::set<std::string> routesIn(std::string_view configuration) {
    std::set<std::string> routes;
    const auto document = config::parseToml(configuration, "", config::maxConfigBytes).value_or(config::Value{});
    for (const config::Value& table : document.children) {
        for (const config::Value& device : table.children) {
            for (const config::Value& setting : device.children) {
                if (table.key == "device" && setting.key.ends_with("path")) {
                    routes.insert(setting.key + '=' + setting.text);
                }
            }
        }
    }
    return routes;
}

bool Access::isConfigured(std::string_view key, const std::string& text) {
    const std::scoped_lock lock{mutex_};
    const std::string route = fmt::format("{}={}", key, text);
    if (const auto file = routes_.contains(route) ? Fd{} : openFile(configFile_, O_RDONLY | O_NONBLOCK);
        file && *file) {
        routes_.merge(routesIn(readAll(file->get(), configFile_, config::maxConfigBytes).value_or("")));
    }
    return routes_.contains(route);
}

bool Access::mayOpen(const Target& target, bool toWrite) {
    const std::string& path = target.path;
    if (target.backlight) {
        return !toWrite || fs::isWritable(target.file);
    }
    const bool isToRead = path == configFile_ || matches(hw::pwmNodes, path) || matches(hw::videoBiosTables, path);
    return (!toWrite && isToRead) || path == hw::kernelKeySwitch || path == hw::ibmBrightnessFile ||
           isKeyboardsLight(path) || (matches("/dev/i2c-*", path) && isDisplaysBus(hw::baseName(path))) ||
           (matches("/dev/hidraw*", path) && isMonitorsNode(path)) || isConfigured("path", path) ||
           (!toWrite && isConfigured("read_path", path));
}

Result<Fd> Access::open(const Target& target, int flags) {
    // Feature reports need no reading, which could show what is typed on a device that is a keyboard too.
    const bool isHid = matches("/dev/hidraw*", target.path);
    flags = isHid ? O_WRONLY | O_NONBLOCK : flags & (O_ACCMODE | O_TRUNC | O_NONBLOCK | O_PATH);
    const bool toWrite = (flags & (O_ACCMODE | O_TRUNC)) != O_RDONLY;
    auto file = mayOpen(target, toWrite) ? openFile(target.path, flags) : refusal(target.path);
    // Only once a node is open can its number not pass to another device.
    return file && hw::isBelow(target.path, "/dev") && !mayOpen(target, toWrite) ? refusal(target.path)
                                                                                 : std::move(file);
}

bool Access::mayCall(const std::string& command) {
    const std::size_t dot = command.rfind('.');
    const std::string device = command.substr(0, dot);
    const std::string call = command.substr(dot + 1);
    const bool setsLevel = call.starts_with("_BCM ") && call.find_first_not_of("0123456789", 5) == std::string::npos;
    return isAcpiPath(device) &&
           (call == "_BCL" || call == hw::atifTableCall ||
            ((setsLevel || call == "_BQC" || call == "_BCQ") && isConfigured("acpi_path", device)));
}

Failure refusal(std::string_view what) {
    return systemFailure(ENODEV, "the keeper knows of no light at {}", printable(what.substr(0, 200)));
}

} // namespace blfs::keeper
