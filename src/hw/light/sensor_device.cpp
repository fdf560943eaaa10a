#include "backlightfs/hw/light/sensor_device.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <tuple>

namespace blfs::hw {
namespace {

// "(left,right)". A hand may cover one, and later models have only the left.
Result<double> readAppleLight(const std::string& path) {
    constexpr std::size_t longest = 4096;
    const auto file = readFile(path, longest);
    if (!file) {
        return errorOf(file);
    }
    const std::string_view text = trim(*file);
    if (text.starts_with('(') && text.ends_with(')')) {
        const auto sides = split(text.substr(1, text.size() - 2), ',');
        if (sides.size() == 2 && parseInteger(sides[0]) && parseInteger(sides[1])) {
            return static_cast<double>(std::max(*parseInteger(sides[0]), *parseInteger(sides[1])));
        }
    }
    return failure("'light' of the light sensor applesmc is no pair of numbers");
}

bool hasUsbParent(const SensorDevice& sensor) {
    return std::ranges::any_of(split(sensor.parent, '/'), [](std::string_view part) {
        return part.starts_with("usb") && parseInteger(part.substr(3));
    });
}

// The nearest device above it whose name is the same at each boot. HID devices and a hub's sensors are numbered as
// they appear.
std::string stablePlaceOf(const SensorDevice& sensor) {
    const auto isCounted = [](const std::string& name) {
        return name.ends_with(".auto") || name.starts_with('{') ||
               fnmatch("????:????:????.????*", name.c_str(), 0) == 0;
    };
    std::string path = sensor.parent;
    while (isBelow(path, "/sys/devices") && isCounted(baseName(path))) {
        path = dirName(path);
    }
    return printable(baseName(path));
}

} // namespace

std::vector<SensorDevice> listAppleSensors() {
    const std::string platform = "/sys/devices/platform";
    std::vector<SensorDevice> sensors;
    for (const std::string& name : listFolder(platform)) {
        const std::string folder = fmt::format("{}/{}", platform, name);
        if (const std::string path = folder + "/light"; name.starts_with("applesmc") && exists(path)) {
            sensors.push_back(
                {"applesmc", "", folder, SensorDevice::Quality::Counts, [path] { return readAppleLight(path); }});
        }
    }
    return sensors;
}

Result<std::vector<SensorDevice>> listLightSensors() {
    auto iio = listIioSensors();
    std::vector<SensorDevice> sensors = listAppleSensors();
    if (!iio && sensors.empty()) {
        return errorOf(iio);
    }
    if (iio) {
        std::ranges::move(*iio, std::back_inserter(sensors));
    }
    // Not by IIO's numbers, which change between boots.
    std::ranges::stable_sort(sensors, [](const SensorDevice& one, const SensorDevice& other) {
        return strverscmp(one.parent.c_str(), other.parent.c_str()) < 0;
    });
    std::map<std::string, int> seen;
    for (SensorDevice& sensor : sensors) {
        sensor.id = sensor.name + '@' + stablePlaceOf(sensor);
        if (const int count = ++seen[sensor.id]; count > 1) {
            sensor.id += fmt::format("#{}", count);
        }
    }
    // One on USB, such as a monitor's, must not displace the laptop's own.
    std::ranges::stable_sort(sensors, {}, [](const SensorDevice& sensor) {
        return std::tuple{hasUsbParent(sensor), !sensor.label.ends_with("-display"), sensor.quality};
    });
    return sensors;
}

} // namespace blfs::hw
