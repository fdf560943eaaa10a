#pragma once

#include "backlightfs/curve/units.hpp"

#include <optional>

namespace blfs::policy {

// From light samples to the ambient light. A sample holds until the next.
class LightFilter {
public:
    virtual ~LightFilter() = default;

    // Both say whether an ambient value was accepted.
    [[nodiscard]] virtual bool sample(Lux lux, Millis now) = 0;
    [[nodiscard]] virtual bool evaluate(Millis now) = 0;

    // Takes `lux` for the ambient light, as one that has long been seen.
    [[nodiscard]] virtual bool assume(Lux lux, Millis now) { return sample(lux, now); }

    virtual void startWarmup(Millis now) = 0;
    virtual void forgetSamples() = 0;
    virtual void forgetAmbient() = 0;

    [[nodiscard]] virtual std::optional<Lux> ambient() const = 0;
    [[nodiscard]] virtual std::optional<Millis> deadline() const = 0;
    [[nodiscard]] virtual bool hasSamples() const = 0;
};

} // namespace blfs::policy
