#include "backlightfs/hw/light/light_sensor.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/light/libiio.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace blfs::hw {
namespace {

// A HID sensor hub that stays silent makes the driver wait five seconds and then report 0.
constexpr std::chrono::seconds silentHubTime{4};

bool isIioDevice(std::string_view id) {
    return id.starts_with("iio:device");
}

bool has(const iio_channel* channel, const char* attribute) {
    return iio_channel_find_attr(channel, attribute) != nullptr;
}

// The best comes first.
enum class Quality { Lux, RawLux, BothIntensity, ClearIntensity, GreenIntensity };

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
    if (type != IIO_INTENSITY) {
        return std::nullopt;
    }
    switch (modifier) {
    case IIO_MOD_LIGHT_BOTH:
        return Quality::BothIntensity;
    case IIO_MOD_LIGHT_CLEAR:
        return Quality::ClearIntensity;
    case IIO_MOD_LIGHT_GREEN:
        return Quality::GreenIntensity;
    default:
        return std::nullopt;
    }
}

struct Choice {
    const iio_channel* channel = nullptr;
    std::string name;
    bool onDisplay = false;
    Quality quality = Quality::Lux;
    bool onUsb = false; // Such as a monitor's, which must not displace the laptop's own.

    [[nodiscard]] auto rank() const { return std::tuple{onUsb, !onDisplay, quality}; }
};

bool hasUsbParent(std::string_view id) {
    const std::string syspath = resolvePath(fmt::format("/sys/bus/iio/devices/{}", id)).value_or("");
    return std::ranges::any_of(split(syspath, '/'), [](std::string_view part) {
        return part.starts_with("usb") && parseInteger(part.substr(3));
    });
}

std::optional<Choice> chooseChannel(const iio_context* context, std::string_view wanted) {
    const auto orEmpty = [](const char* text) { return std::string_view{text != nullptr ? text : ""}; };
    std::optional<Choice> best;
    for (unsigned d = 0; d < iio_context_get_devices_count(context); ++d) {
        const iio_device* device = iio_context_get_device(context, d);
        const auto id = orEmpty(iio_device_get_id(device));
        const auto name = orEmpty(iio_device_get_name(device));
        const auto label = orEmpty(iio_device_get_label(device));
        // The context lists hwmon devices too, whose channel types reuse IIO's numbers.
        if (!isIioDevice(id) || !(wanted.empty() || wanted == name || wanted == label)) {
            continue;
        }
        for (unsigned c = 0; c < iio_device_get_channels_count(device); ++c) {
            const iio_channel* channel = iio_device_get_channel(device, c);
            if (const auto quality = qualityOf(channel)) {
                Choice choice{channel, printable(name.empty() ? id : name), label.ends_with("-display"), *quality,
                              hasUsbParent(id)};
                if (!best || choice.rank() < best->rank()) {
                    best = std::move(choice);
                }
            }
        }
    }
    return best;
}

// Not iio_channel_attr_read_double, which takes "12abc" for 12 and lets NaN through.
Result<double> readNumber(const Choice& sensor, const char* attribute) {
    std::array<char, 128> text{};
    if (const auto status = iio::readAttribute(sensor.channel, attribute, text.data(), text.size() - 1); status < 0) {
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
Result<double> readLevel(const Choice& sensor) {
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

struct LightSensor::State {
    iio::Context context;
    Choice choice;
};

bool anyIioDevice() {
    return std::ranges::any_of(listFolder("/sys/bus/iio/devices"), isIioDevice);
}

Result<std::optional<LightSensor>> LightSensor::open(const std::string& nameOrLabel) {
    if (!anyIioDevice()) {
        return std::nullopt;
    }
    auto context = iio::openLocalContext();
    if (!context) {
        return errorOf(context);
    }
    auto choice = chooseChannel(context->get(), nameOrLabel);
    if (!choice) {
        return std::nullopt;
    }
    return LightSensor{std::make_unique<State>(State{std::move(*context), *std::move(choice)})};
}

LightSensor::LightSensor(std::unique_ptr<State> state) : state_{std::move(state)} {}
LightSensor::LightSensor(LightSensor&&) noexcept = default;
LightSensor& LightSensor::operator=(LightSensor&&) noexcept = default;
LightSensor::~LightSensor() = default;

Result<Lux> LightSensor::read() {
    const auto start = std::chrono::steady_clock::now();
    const auto level = readLevel(state_->choice);
    if (!level) {
        return errorOf(level);
    }
    if (*level < 0 || !std::isfinite(*level)) {
        return failure("the light sensor {} reports {}, which is no amount of light", name(), *level);
    }
    if (*level == 0 && std::chrono::steady_clock::now() - start > silentHubTime) {
        return systemFailure(ETIMEDOUT, "the light sensor {} gives no report", name());
    }
    return Lux{std::abs(*level)}; // Never -0.
}

std::string LightSensor::name() const {
    return state_->choice.name;
}

bool LightSensor::relative() const {
    return state_->choice.quality > Quality::RawLux;
}

} // namespace blfs::hw
