#include "backlightfs/hw/light/light_sensor.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/light/sensor_choice.hpp"
#include "backlightfs/hw/light/sensor_device.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <future>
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

// Reads on a thread of its own, so that a sensor that hangs does not hide the others.
class BackgroundRead {
public:
    void start(const SensorDevice& sensor) {
        if (!result_.valid()) {
            std::packaged_task<Result<Lux>()> task{[sensor] { return readLux(sensor); }};
            result_ = task.get_future();
            due_ = SensorClock::now() + (wasLate_ ? Millis{0} : slowestRead);
            startedAt_ = SensorClock::now();
            std::thread{std::move(task)}.detach();
        }
    }

    // One that was late is not waited for until it has answered in time again.
    [[nodiscard]] Result<Lux> finish(const SensorDevice& sensor) {
        if (result_.wait_until(due_) != std::future_status::ready) {
            wasLate_ = true;
            return systemFailure(ETIMEDOUT, "the light sensor {} does not answer", sensor.name);
        }
        wasLate_ = SensorClock::now() - startedAt_ > slowestRead;
        return result_.get();
    }

private:
    std::future<Result<Lux>> result_;
    SensorClock::time_point startedAt_;
    SensorClock::time_point due_;
    bool wasLate_ = false;
};

std::vector<std::string> idsOf(const std::vector<SensorDevice>& sensors) {
    std::vector<std::string> ids;
    std::ranges::transform(sensors, std::back_inserter(ids), &SensorDevice::id);
    return ids;
}

} // namespace

struct LightSensor::State {
    std::vector<std::string> allIds;
    std::vector<SensorDevice> sensors;
    SensorChoice choice{sensors.size()};
    std::vector<BackgroundRead> reads = std::vector<BackgroundRead>(sensors.size());

    [[nodiscard]] const SensorDevice& chosen() const { return sensors[choice.chosen()]; }
};

bool mayHaveLightSensor() {
    return anyIioDevice() || !listAppleSensors().empty();
}

std::vector<std::string> lightSensorIds() {
    return listLightSensors().map(idsOf).value_or(std::vector<std::string>{});
}

std::string describeUnmatchedSensor(const std::string& wanted, const std::vector<std::string>& ids) {
    return fmt::format("In the configuration, name = \"{}\" in [sensor] matches no light sensor, so none is used; {}",
                       printable(wanted),
                       ids.empty() ? "this machine has none"
                                   : fmt::format("this machine has {}", fmt::join(ids, ", ")));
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
    return LightSensor{std::make_unique<State>(State{std::move(ids), std::move(*sensors)})};
}

LightSensor::LightSensor(std::unique_ptr<State> state) : state_{std::move(state)} {}
LightSensor::LightSensor(LightSensor&&) noexcept = default;
LightSensor& LightSensor::operator=(LightSensor&&) noexcept = default;
LightSensor::~LightSensor() = default;

Result<Lux> LightSensor::read() {
    auto& [ids, sensors, choice, reads] = *state_;
    if (sensors.size() == 1) {
        return readLux(sensors.front());
    }
    std::vector<std::size_t> asked;
    for (std::size_t each = 0; each < sensors.size(); ++each) {
        if (choice.wantsReading(each)) {
            reads[each].start(sensors[each]);
            asked.push_back(each);
        }
    }
    std::vector<Result<Lux>> readings(sensors.size());
    for (const std::size_t each : asked) {
        readings[each] = reads[each].finish(sensors[each]);
        choice.note(each, readings[each] ? std::optional{*readings[each]} : std::nullopt);
    }
    choice.decide();
    return std::ranges::count(asked, choice.chosen()) > 0 ? readings[choice.chosen()] : read();
}

std::string LightSensor::name() const {
    return state_->chosen().name;
}

std::string LightSensor::id() const {
    return state_->chosen().id;
}

bool LightSensor::relative() const {
    return state_->chosen().quality > SensorDevice::Quality::RawLux;
}

const std::vector<std::string>& LightSensor::allIds() const {
    return state_->allIds;
}

} // namespace blfs::hw
