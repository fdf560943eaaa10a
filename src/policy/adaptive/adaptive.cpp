#include "../policies.hpp"
#include "ambient_filter.hpp"
#include "automatic_light.hpp"
#include "backlightfs/policy/lux_mapping.hpp"

#include <cmath>

namespace blfs::policy {
namespace {

using Update = AutomaticLight::Update;

constexpr double sameOutput = 1e-9;

// How the user's point fares at the next ambient value, if that is far from it.
enum class Trust {
    Trusted,  // It stays.
    Doubtful, // It goes, and the adjustment with it.
    Restored, // From an earlier run: it goes, but the adjustment stays.
};

class Adaptive final : public Policy, private AmbientCurve {
public:
    Adaptive(AdaptiveParameters parameters, const Start& start)
        : parameters_{std::move(parameters)},
          preferences_{start.preferences.adaptive.value_or(AdaptivePreferences{parameters_.adjustment, {}})},
          mapping_{parameters_, preferences_},
          light_{parameters_, start, std::make_unique<AmbientFilter>(parameters_), *this} {}

    Adaptive(const Adaptive&) = delete; // `light_` refers to this.

    void handle(const Event& event, Millis now) override {
        if (const auto* lux = std::get_if<Lux>(&event)) {
            light_.sample(*lux, now);
        } else if (const auto* user = std::get_if<UserLight>(&event)) {
            choose(user->light);
        } else if (const auto* screen = std::get_if<Screen>(&event)) {
            enter(*screen, now);
        } else if (const auto* adjustment = std::get_if<Adjustment>(&event)) {
            adjust(std::clamp(adjustment->value, -1.0, 1.0));
        } else if (const auto* profile = std::get_if<Profile>(&event)) {
            profile_ = profile->name;
            light_.update(Update::Unforced, parameters_.rampSlow);
        }
        light_.settle(now);
    }

    [[nodiscard]] std::optional<Millis> deadline() const override { return earlier(light_.deadline(), doubtAt_); }

    void expire(Millis now) override {
        if (isDue(doubtAt_, now)) {
            doubtAt_.reset();
            if (trust_ == Trust::Trusted) {
                trust_ = Trust::Doubtful;
            }
        }
        light_.expire(now);
        light_.settle(now);
    }

    [[nodiscard]] std::optional<Target> target() const override { return light_.target(); }
    [[nodiscard]] Needs needs() const override { return {.luxPeriod = light_.luxPeriod()}; }
    [[nodiscard]] Screen screen() const override { return light_.screen(); }

    void tune(const Parameters& parameters, Millis now) override {
        if (parameters.adaptive == parameters_) {
            return;
        }
        if (parameters.adaptive.adjustment != parameters_.adjustment) {
            preferences_.adjustment = parameters.adaptive.adjustment;
        }
        parameters_ = parameters.adaptive;
        learn(preferences_);
        light_.onParametersChanged(now);
        light_.settle(now);
    }

    void resume(Millis now) override {
        enter(Screen::On, now);
        light_.resume(now);
        light_.settle(now);
    }

    // The ambient value stays, so that the user can still teach the curve while the sensor is away.
    void setSensorPresent(bool present, Millis /*now*/) override {
        if (!present) {
            light_.forgetSamples();
        }
    }

    [[nodiscard]] bool canLearn(Lighting light) const override { return !light.off && light_.ambient(); }
    [[nodiscard]] std::optional<AdaptivePreferences> adaptivePreferences() const override { return preferences_; }

private:
    void choose(Lighting light) {
        const bool isNew = std::abs(light.output.value - light_.remembered().output.value) > sameOutput;
        light_.remember(light);
        const auto ambient = light_.ambient();
        if (isNew && ambient && (isAwake(screen()) || (screen() == Screen::Doze && parameters_.dozeAuto))) {
            const UserPoint point{*ambient, light.output};
            learn({LuxMapping::adjustmentFor(parameters_, point), point});
            trust_ = Trust::Trusted;
            light_.update(Update::Forced, parameters_.rampSlow);
        }
    }

    void adjust(double adjustment) {
        if (adjustment != preferences_.adjustment) {
            learn({adjustment, preferences_.point});
            light_.update(Update::Forced, parameters_.rampFast);
        }
    }

    void enter(Screen next, Millis now) {
        if (isAwake(next) != isAwake(screen())) {
            doubtAt_ = isAwake(next) ? std::nullopt : std::optional{now + parameters_.shortTermTimeout};
        }
        light_.enter(next, now);
    }

    void learn(AdaptivePreferences taught) {
        preferences_ = taught;
        mapping_ = LuxMapping{parameters_, preferences_};
    }

    void onAmbient(Lux ambient) override {
        if (preferences_.point && trust_ != Trust::Trusted) {
            const double taughtAt = preferences_.point->lux.value;
            const bool isNear = ambient.value > 0.4 * taughtAt && ambient.value <= 1.6 * taughtAt;
            if (trust_ == Trust::Doubtful && !isNear) {
                learn({});
            } else if (!isNear && ambient.value != taughtAt) {
                learn({preferences_.adjustment, std::nullopt});
            }
        }
        trust_ = Trust::Trusted;
    }

    [[nodiscard]] double outputAt(Lux ambient) const override {
        const Correction correction = preferences_.point ? Correction{} : correctionOf(parameters_, profile_);
        return std::pow(mapping_.at(ambient).value, correction.scale) * std::exp(correction.translate);
    }

    AdaptiveParameters parameters_;
    AdaptivePreferences preferences_;
    LuxMapping mapping_;
    Trust trust_ = Trust::Restored;
    std::optional<Millis> doubtAt_;
    std::string profile_;
    AutomaticLight light_;
};

} // namespace

PolicyType adaptiveType() {
    // On waking it follows its first sample without hysteresis, so without a tolerance noise would move the user's
    // value.
    return {.make = make<Adaptive, &Parameters::adaptive>,
            .leavesOffAtStart = true,
            .hasLitLevelZero = true,
            .choiceTolerance = 0.1};
}

} // namespace blfs::policy
