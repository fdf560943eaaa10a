#pragma once

#include "../adaptive/light_filter.hpp"
#include "dusk_damper.hpp"

namespace blfs::policy {

// A filter for sensors that cannot be trusted sample by sample. It has Android's thresholds and debounce times, but
// goes by where the light is for most of the time, since one wild sample can carry an average or break a run.
class RobustFilter final : public LightFilter {
public:
    using LightFilter::LightFilter;

    [[nodiscard]] bool sample(Lux lux, Millis now) override;
    [[nodiscard]] bool evaluate(Millis now) override;
    [[nodiscard]] bool assume(Lux lux, Millis now) override;

    void forgetSamples() override;
    void forgetAmbient() override;

    [[nodiscard]] std::optional<Lux> ambient() const override { return damper_.lux(); }
    [[nodiscard]] std::optional<Millis> deadline() const override;

private:
    struct Finding {
        Lux lux;
        Millis since; // Earlier samples are of other light.
    };
    // A run of samples beyond the thresholds that reaches up to now.
    struct Run {
        Direction direction;
        Millis since;
        Millis countsAt;
    };

    [[nodiscard]] Millis firstLightAt() const;
    [[nodiscard]] std::optional<Finding> findFirstLight(Millis now) const;
    [[nodiscard]] std::optional<Run> currentRun() const;
    [[nodiscard]] std::optional<Finding> findChange(Millis now) const;
    [[nodiscard]] std::optional<Finding> findMajority(Direction direction, Millis now) const;
    [[nodiscard]] std::optional<Finding> findFlicker(Direction direction, Millis now) const;

    DuskDamper damper_;
    std::optional<Millis> firstSeenAt_; // While `believed` is still the first value.
    bool newestIsConfirmed_ = false;    // The sample before it was alike.
    Millis newestAt_{0};
};

} // namespace blfs::policy
