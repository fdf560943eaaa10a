#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/light/sensor_device.hpp"
#include "backlightfs/hw/system/udev.hpp"

#if BACKLIGHTFS_LIBIIO_MAJOR >= 1
#include <iio/iio.h>
#else
#include <iio.h>
#endif

#include <algorithm>
#include <map>
#include <memory>

namespace blfs::hw {
namespace {

// Null on failure, with errno set. The default context would obey IIOD_REMOTE and go to the network.
iio_context* createLocalContext() {
#if BACKLIGHTFS_LIBIIO_MAJOR >= 1
    iio_context* context = iio_create_context(nullptr, "local:");
    errno = -iio_err(context);
    return errno == 0 ? context : nullptr;
#else
    return iio_create_local_context();
#endif
}

// The length of the text, or a negative errno.
ssize_t readChannelAttribute(const iio_channel* channel, const char* name, char* text, std::size_t size) {
#if BACKLIGHTFS_LIBIIO_MAJOR >= 1
    const iio_attr* attribute = iio_channel_find_attr(channel, name);
    return attribute != nullptr ? iio_attr_read_raw(attribute, text, size) : -ENOENT;
#else
    return iio_channel_attr_read(channel, name, text, size);
#endif
}

bool isIioDevice(std::string_view id) {
    return id.starts_with("iio:device");
}

bool has(const iio_channel* channel, const char* attribute) {
    return iio_channel_find_attr(channel, attribute) != nullptr;
}

using Quality = SensorDevice::Quality;

std::optional<Quality> qualityOf(const iio_channel* channel) {
    if (iio_channel_is_output(channel) || !(has(channel, "input") || has(channel, "raw"))) {
        return std::nullopt;
    }
    const auto type = iio_channel_get_type(channel);
    const auto modifier = iio_channel_get_modifier(channel);
    if (type == IIO_LIGHT &&
        (modifier == IIO_NO_MOD || modifier == IIO_MOD_LIGHT_BOTH || modifier == IIO_MOD_LIGHT_CLEAR)) {
        return has(channel, "input") ? Quality::Lux : Quality::RawLux;
    }
    const std::map<iio_modifier, Quality> intensities{{IIO_MOD_LIGHT_BOTH, Quality::BothIntensity},
                                                      {IIO_MOD_LIGHT_CLEAR, Quality::ClearIntensity},
                                                      {IIO_MOD_LIGHT_GREEN, Quality::GreenIntensity}};
    return type == IIO_INTENSITY && intensities.contains(modifier) ? std::optional{intensities.at(modifier)}
                                                                   : std::nullopt;
}

struct LightChannel {
    std::shared_ptr<iio_context> context; // Owns the channel.
    const iio_channel* channel = nullptr;
    std::string name;
};

const iio_channel* bestChannel(const iio_device* device) {
    const iio_channel* best = nullptr;
    for (unsigned c = 0; c < iio_device_get_channels_count(device); ++c) {
        const iio_channel* channel = iio_device_get_channel(device, c);
        if (const auto quality = qualityOf(channel); quality && (best == nullptr || quality < qualityOf(best))) {
            best = channel;
        }
    }
    return best;
}

// Not iio_channel_attr_read_double, which takes "12abc" for 12 and lets NaN through.
Result<double> readNumber(const LightChannel& sensor, const char* attribute) {
    std::array<char, 128> text{};
    if (const auto status = readChannelAttribute(sensor.channel, attribute, text.data(), text.size() - 1); status < 0) {
        return systemFailure(static_cast<int>(-status), "cannot read '{}' of the light sensor {}", attribute,
                             sensor.name);
    }
    const auto number = parseNumber(text.data());
    if (!number) {
        return failure("'{}' of the light sensor {} is no number", attribute, sensor.name);
    }
    return *number;
}

// Offset and scale are read each time because other programs change them.
Result<double> readLevel(const LightChannel& sensor) {
    if (has(sensor.channel, "input")) {
        return readNumber(sensor, "input");
    }
    const auto offset = has(sensor.channel, "offset") ? readNumber(sensor, "offset") : 0.0;
    const auto scale = has(sensor.channel, "scale") ? readNumber(sensor, "scale") : 1.0;
    if (!offset || !scale) {
        return errorOf(offset ? scale : offset);
    }
    return readNumber(sensor, "raw").map([&](double raw) { return (raw + *offset) * *scale; });
}

} // namespace

bool anyIioDevice() {
    return std::ranges::any_of(listFolder("/sys/bus/iio/devices"), isIioDevice);
}

Result<std::vector<SensorDevice>> listIioSensors() {
    std::vector<SensorDevice> sensors;
    if (!anyIioDevice()) {
        return sensors;
    }
    iio_context* created = createLocalContext();
    if (created == nullptr) {
        return systemFailure(errno, "cannot list the IIO devices");
    }
    const std::shared_ptr<iio_context> context{created, iio_context_destroy};
    const auto textOf = [](const char* text) { return printable(text != nullptr ? text : ""); };
    for (unsigned d = 0; d < iio_context_get_devices_count(context.get()); ++d) {
        const iio_device* device = iio_context_get_device(context.get(), d);
        const std::string id = textOf(iio_device_get_id(device));
        // The context lists hwmon devices too, whose channel types reuse IIO's numbers.
        if (const iio_channel* channel = isIioDevice(id) ? bestChannel(device) : nullptr) {
            const std::string name = textOf(iio_device_get_name(device));
            const LightChannel light{context, channel, name.empty() ? id : name};
            sensors.push_back({light.name, textOf(iio_device_get_label(device)),
                               dirName(resolvePath("/sys/bus/iio/devices/" + id).value_or("")), *qualityOf(channel),
                               [light] { return readLevel(light); }});
        }
    }
    return sensors;
}

} // namespace blfs::hw
