#pragma once

#include "backlightfs/policy/policy.hpp"
#include "light_filter.hpp"
#include "time_budget.hpp"

namespace blfs::policy {

// From the ambient light to an output.
class AmbientCurve {
public:
    virtual ~AmbientCurve() = default;

    // Comes before outputAt() is asked about that light.
    virtual void onAmbient(Lux ambient) = 0;
    [[nodiscard]] virtual double outputAt(Lux ambient) const = 0;
};

// Android's way from light samples to a target, for any filter and curve: the thresholds, the ramps, the screen's
// states and the high brightness budget.
class AutomaticLight {
public:
    enum class Update { Unforced, Forced }; // Forced ignores the output thresholds.

    // `parameters` and `curve` outlive this and may change under it.
    AutomaticLight(const AdaptiveParameters& parameters, const Start& start, std::unique_ptr<LightFilter> filter,
                   AmbientCurve& curve);

    void sample(Lux lux, Millis now);
    void assume(Lux ambient, Millis now);
    void expire(Millis now);
    void enter(Screen screen, Millis now);
    void resume(Millis now);
    void onParametersChanged(Millis now);
    void forgetSamples() { filter_->forgetSamples(); }
    // Asks the curve again.
    void update(Update kind, double rate);
    // Call it after every event.
    void settle(Millis now);

    // The light to wake to until the curve has given one.
    void remember(Lighting light);
    // Takes `output` for what the curve last gave.
    void adopt(double output);
    // Shows `light` in place of the curve's output, which is still followed.
    void setOverride(std::optional<Lighting> light);

    [[nodiscard]] std::optional<Target> target() const;
    [[nodiscard]] std::optional<Millis> deadline() const;
    [[nodiscard]] std::optional<Millis> luxPeriod() const;
    [[nodiscard]] std::optional<Lux> ambient() const { return filter_->ambient(); }
    [[nodiscard]] bool hasSamples() const { return filter_->hasSamples(); }
    [[nodiscard]] std::optional<double> automaticOutput() const { return automatic_; }
    [[nodiscard]] Screen screen() const { return screen_; }
    [[nodiscard]] Lighting remembered() const { return remembered_; }

private:
    void followAmbient();
    void trackBudget(Millis now);
    [[nodiscard]] double screenOutput() const;
    [[nodiscard]] double ceiling() const;
    [[nodiscard]] double clamp(double output) const;

    const AdaptiveParameters& parameters_;
    AmbientCurve& curve_;
    std::unique_ptr<LightFilter> filter_;
    TimeBudget budget_;
    Screen screen_ = Screen::On;
    std::optional<double> automatic_;
    Band band_;
    Lighting remembered_;
    std::optional<Lighting> override_;
    std::optional<double> rate_; // Of the ramp to the target; nothing until there is one.
};

} // namespace blfs::policy
