#include "backlightfs/hw/light/light_sensor.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <thread>

namespace blfs::hw {
namespace {

using SensorClock = std::chrono::steady_clock;

// A HID sensor hub that stays silent makes the driver wait five seconds and then report 0.
constexpr std::chrono::seconds silentHubTime{4};
// Some drivers need a second for each reading, and one gives up after 2.5.
constexpr Millis slowestRead{2600};

Result<Lux> readLux(const SensorDevice& sensor) {
    const auto start = SensorClock::now();
    const auto level = sensor.read();
    if (!level) {
        return errorOf(level);
    }
    if (*level < 0 || !std::isfinite(*level)) {
        return failure("the light sensor {} reports {}, which is no amount of light", sensor.name, *level);
    }
    if (*level == 0 && SensorClock::now() - start > silentHubTime) {
        return systemFailure(ETIMEDOUT, "the light sensor {} gives no report", sensor.name);
    }
    return Lux{std::abs(*level)}; // Never -0.
}

std::vector<std::string> idsOf(const std::vector<SensorDevice>& sensors) {
    std::vector<std::string> ids;
    std::ranges::transform(sensors, std::back_inserter(ids), &SensorDevice::id);
    return ids;
}

} // namespace

bool mayHaveLightSensor() {
    return anyIioDevice() || !listAppleSensors().empty();
}

std::vector<std::string> lightSensorIds() {
    return listLightSensors().map(idsOf).value_or(std::vector<std::string>{});
}

std::string describeUnmatchedSensor(const std::string& wanted, const std::vector<std::string>& ids) {
    return fmt::format(
        "In the configuration, name = \"{}\" in [sensor] matches no light sensor, so none is used; this machine has {}",
        printable(wanted),
        ids.empty()
            ? "none"
            : fmt::format("{}, and `backlightfs config set sensor.name ''` takes the best", fmt::join(ids, ", ")));
}

Result<std::optional<LightSensor>> LightSensor::open(const std::string& wanted) {
    auto sensors = listLightSensors();
    if (!sensors) {
        return errorOf(sensors);
    }
    auto ids = idsOf(*sensors);
    std::erase_if(*sensors, [&](const SensorDevice& sensor) {
        return !wanted.empty() && wanted != sensor.id && wanted != sensor.name && wanted != sensor.label;
    });
    if (sensors->empty()) {
        return std::nullopt;
    }
    return LightSensor{std::move(ids), std::move(*sensors)};
}

void LightSensor::BackgroundRead::start(const SensorDevice& sensor) {
    if (!result.valid()) {
        std::packaged_task<Result<Lux>()> task{[sensor] { return readLux(sensor); }};
        result = task.get_future();
        startedAt = SensorClock::now();
        std::thread{std::move(task)}.detach();
    }
}

// One that was late is not waited for until it has answered in time again.
Result<Lux> LightSensor::BackgroundRead::finish(const SensorDevice& sensor) {
    if (result.wait_until(wasLate ? startedAt : startedAt + slowestRead) != std::future_status::ready) {
        wasLate = true;
        return systemFailure(ETIMEDOUT, "the light sensor {} does not answer", sensor.name);
    }
    wasLate = SensorClock::now() - startedAt > slowestRead;
    return result.get();
}

Result<Lux> LightSensor::read() {
    if (sensors_.size() == 1) {
        return readLux(sensors_.front());
    }
    std::vector<std::size_t> asked;
    for (std::size_t each = 0; each < sensors_.size(); ++each) {
        if (choice_.wantsReading(each)) {
            reads_[each].start(sensors_[each]);
            asked.push_back(each);
        }
    }
    std::vector<Result<Lux>> readings(sensors_.size());
    for (const std::size_t each : asked) {
        readings[each] = reads_[each].finish(sensors_[each]);
        choice_.note(each, readings[each] ? std::optional{*readings[each]} : std::nullopt);
    }
    choice_.decide();
    return std::ranges::count(asked, choice_.chosen()) > 0 ? readings[choice_.chosen()] : read();
}

} // namespace blfs::hw
