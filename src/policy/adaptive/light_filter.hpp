#pragma once

#include "light_history.hpp"

namespace blfs::policy {

// From light samples to the ambient light.
class LightFilter {
public:
    // `parameters` outlives the filter and may change under it.
    explicit LightFilter(const AdaptiveParameters& parameters) : parameters_{parameters} {}
    virtual ~LightFilter() = default;

    // Both say whether an ambient value was accepted.
    [[nodiscard]] virtual bool sample(Lux lux, Millis now) = 0;
    [[nodiscard]] virtual bool evaluate(Millis now) = 0;

    // Takes `lux` for the ambient light, as one that has long been seen.
    [[nodiscard]] virtual bool assume(Lux lux, Millis now) { return sample(lux, now); }

    void startWarmup(Millis now) { wakeTime_ = now; }
    virtual void forgetSamples() = 0;
    virtual void forgetAmbient() = 0;

    [[nodiscard]] virtual std::optional<Lux> ambient() const = 0;
    [[nodiscard]] virtual std::optional<Millis> deadline() const = 0;
    [[nodiscard]] virtual bool hasSamples() const = 0;

protected:
    [[nodiscard]] const AdaptiveParameters& parameters() const { return parameters_; }
    [[nodiscard]] Millis warmAt() const { return wakeTime_ + parameters_.warmup; }
    [[nodiscard]] Millis debounce(Direction direction) const {
        return direction == Direction::Brighter ? parameters_.brightenDebounce : parameters_.darkenDebounce;
    }

private:
    const AdaptiveParameters& parameters_;
    Millis wakeTime_{0};
};

} // namespace blfs::policy
