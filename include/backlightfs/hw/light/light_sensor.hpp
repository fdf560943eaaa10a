#pragma once

#include "backlightfs/hw/light/sensor_choice.hpp"
#include "backlightfs/hw/light/sensor_device.hpp"

#include <future>

namespace blfs::hw {

// Costs two folder listings.
[[nodiscard]] bool mayHaveLightSensor();

// The ids of all the machine's sensors, the best first.
[[nodiscard]] std::vector<std::string> lightSensorIds();
// A sentence for a `[sensor] name` that none of them has.
[[nodiscard]] std::string describeUnmatchedSensor(const std::string& wanted, const std::vector<std::string>& ids);

// The room's light, from whichever sensor is live. Keeps no descriptor between calls. Open it again when sensors come
// or go.
class LightSensor {
public:
    // Of the sensors with that id, name or label, or of all if `wanted` is empty. No sensor is no error.
    [[nodiscard]] static Result<std::optional<LightSensor>> open(const std::string& wanted);

    // May block for seconds in the driver, and may change to another sensor. The value is finite and not negative.
    [[nodiscard]] Result<Lux> read();
    [[nodiscard]] std::string name() const { return chosen().name; }
    [[nodiscard]] std::string id() const { return chosen().id; }
    // The sensor gives an intensity with no unit instead of lux.
    [[nodiscard]] bool relative() const { return chosen().quality > SensorDevice::Quality::RawLux; }
    // As lightSensorIds() gave them when it was opened.
    [[nodiscard]] const std::vector<std::string>& allIds() const { return allIds_; }

private:
    // Runs on a thread of its own, so that a sensor that hangs does not hide the others.
    struct BackgroundRead {
        std::future<Result<Lux>> result;
        std::chrono::steady_clock::time_point startedAt;
        bool wasLate = false;

        void start(const SensorDevice& sensor);
        [[nodiscard]] Result<Lux> finish(const SensorDevice& sensor);
    };

    LightSensor(std::vector<std::string> allIds, std::vector<SensorDevice> sensors)
        : allIds_{std::move(allIds)}, sensors_{std::move(sensors)}, choice_{sensors_.size()}, reads_(sensors_.size()) {}
    [[nodiscard]] const SensorDevice& chosen() const { return sensors_[choice_.chosen()]; }

    std::vector<std::string> allIds_;
    std::vector<SensorDevice> sensors_;
    SensorChoice choice_;
    std::vector<BackgroundRead> reads_;
};

} // namespace blfs::hw
