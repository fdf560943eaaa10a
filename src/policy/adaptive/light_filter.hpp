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
    virtual void forgetSamples() {
        history.clear();
        nextLook.reset();
    }
    virtual void forgetAmbient() { believed.reset(); }

    [[nodiscard]] virtual std::optional<Lux> ambient() const { return believed; }
    [[nodiscard]] virtual std::optional<Millis> deadline() const { return nextLook; }
    [[nodiscard]] bool hasSamples() const { return !history.empty(); }

protected:
    [[nodiscard]] const AdaptiveParameters& parameters() const { return parameters_; }
    [[nodiscard]] Millis warmAt() const { return wakeTime_ + parameters_.warmup; }
    [[nodiscard]] Band band() const { return bandAround(believed->value, parameters_.ambientHysteresis); }
    [[nodiscard]] Millis debounce(Direction direction) const {
        return direction == Direction::Brighter ? parameters_.brightenDebounce : parameters_.darkenDebounce;
    }

    LightHistory history;
    std::optional<Lux> believed;    // The value that was last accepted.
    std::optional<Millis> nextLook; // When to evaluate if no sample comes.

private:
    const AdaptiveParameters& parameters_;
    Millis wakeTime_{0};
};

} // namespace blfs::policy
