#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"

#include <memory>
#include <optional>
#include <string>

namespace blfs::hw {

// Costs one folder listing.
[[nodiscard]] bool anyIioDevice();

// An ambient light sensor. Holds no descriptor between calls. Open it again when IIO devices come or go.
class LightSensor {
public:
    // The best sensor of that name or label, or of all if `nameOrLabel` is empty. No sensor is no error.
    [[nodiscard]] static Result<std::optional<LightSensor>> open(const std::string& nameOrLabel);

    LightSensor(LightSensor&&) noexcept;
    LightSensor& operator=(LightSensor&&) noexcept;
    ~LightSensor();

    // May block for seconds in the driver. The value is finite and not negative.
    [[nodiscard]] Result<Lux> read();
    [[nodiscard]] std::string name() const;
    // The sensor gives an intensity with no unit instead of lux.
    [[nodiscard]] bool relative() const;

private:
    struct State;
    explicit LightSensor(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

} // namespace blfs::hw
