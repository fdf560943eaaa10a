#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"

#include <functional>
#include <string>
#include <vector>

namespace blfs::hw {

// One ambient light sensor, of any kind.
struct SensorDevice {
    // The best comes first.
    enum class Quality { Lux, RawLux, BothIntensity, ClearIntensity, GreenIntensity, Counts };

    std::string name;
    std::string label;
    std::string parent; // The syspath of the hardware that it belongs to.
    Quality quality = Quality::Lux;
    std::function<Result<double>()> read; // May block in the driver. Keeps no descriptor.
    std::string id{};                     // "NAME@PLACE", which tells twins apart; given by listLightSensors().
};

// Each costs one folder listing.
[[nodiscard]] bool anyIioDevice();
[[nodiscard]] std::vector<SensorDevice> listAppleSensors();

[[nodiscard]] Result<std::vector<SensorDevice>> listIioSensors();

// All kinds, the likeliest to face the user first.
[[nodiscard]] Result<std::vector<SensorDevice>> listLightSensors();

} // namespace blfs::hw
