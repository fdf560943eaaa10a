#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace blfs::hw {

// Costs two folder listings.
[[nodiscard]] bool mayHaveLightSensor();

// The ids of all the machine's sensors, the best first.
[[nodiscard]] std::vector<std::string> lightSensorIds();
// A sentence for a `[sensor] name` that none of them has.
[[nodiscard]] std::string describeUnmatchedSensor(const std::string& wanted, const std::vector<std::string>& ids);

// The room's light, from whichever sensor is live. Holds no descriptor between calls. Open it again when sensors come
// or go.
class LightSensor {
public:
    // Of the sensors with that id, name or label, or of all if `wanted` is empty. No sensor is no error.
    [[nodiscard]] static Result<std::optional<LightSensor>> open(const std::string& wanted);

    LightSensor(LightSensor&&) noexcept;
    LightSensor& operator=(LightSensor&&) noexcept;
    ~LightSensor();

    // May block for seconds in the driver, and may change to another sensor. The value is finite and not negative.
    [[nodiscard]] Result<Lux> read();
    [[nodiscard]] std::string name() const;
    [[nodiscard]] std::string id() const;
    // The sensor gives an intensity with no unit instead of lux.
    [[nodiscard]] bool relative() const;
    // As lightSensorIds() gave them when it was opened.
    [[nodiscard]] const std::vector<std::string>& allIds() const;

private:
    struct State;
    explicit LightSensor(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

} // namespace blfs::hw
