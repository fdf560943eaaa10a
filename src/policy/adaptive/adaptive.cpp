#include "../policies.hpp"
#include "ambient_filter.hpp"
#include "backlightfs/policy/lux_mapping.hpp"
#include "time_budget.hpp"

#include <cmath>

namespace blfs::policy {
namespace {

constexpr double leastChange = 0.001;
constexpr double leastDimming = 0.04;
constexpr double sameOutput = 1e-9;

enum class Update { Unforced, Forced };

// How the user's point fares at the next ambient value, if that is far from it.
enum class Trust {
    Trusted,  // It stays.
    Doubtful, // It goes, and the adjustment with it.
    Restored, // From an earlier run: it goes, but the adjustment stays.
};

double corrected(double output, Correction correction) {
    return std::pow(output, std::clamp(correction.scale, 0.5, 2.0)) *
           std::exp(std::clamp(correction.translate, -0.6, 0.7));
}

class Adaptive final : public Policy {
public:
    Adaptive(AdaptiveParameters parameters, const Start& start)
        : parameters_{std::move(parameters)}, learned_{start.learned.value_or(Learned{parameters_.adjustment, {}})},
          mapping_{parameters_, learned_}, remembered_{start.light} {
        filter_.startWarmup(start.now);
        trackBudget(start.now);
    }

    Adaptive(const Adaptive&) = delete; // The filter refers to the parameters.

    void handle(const Event& event, Millis now) override {
        if (const auto* lux = std::get_if<Lux>(&event)) {
            if (isAwake(screen_) && filter_.sample(*lux, now)) {
                followAmbient();
            }
        } else if (const auto* user = std::get_if<UserLight>(&event)) {
            choose(user->light);
        } else if (const auto* screen = std::get_if<Screen>(&event)) {
            enter(*screen, now);
        } else if (const auto* adjustment = std::get_if<Adjustment>(&event)) {
            adjust(std::clamp(adjustment->value, -1.0, 1.0));
        } else if (const auto* profile = std::get_if<Profile>(&event)) {
            profile_ = profile->name;
            update(Update::Unforced, parameters_.rampSlow);
        }
        settle(now);
    }

    [[nodiscard]] std::optional<Millis> deadline() const override {
        return earlier(earlier(filter_.deadline(), doubtAt_), budget_.deadline());
    }

    void expire(Millis now) override {
        if (isDue(doubtAt_, now)) {
            doubtAt_.reset();
            trust_ = trust_ == Trust::Trusted ? Trust::Doubtful : trust_;
        }
        if (isDue(filter_.deadline(), now) && filter_.evaluate(now)) {
            followAmbient();
        }
        settle(now);
    }

    [[nodiscard]] std::optional<Target> target() const override {
        if (!rate_) {
            return std::nullopt;
        }
        if (screen_ == Screen::Off) {
            return Target{dark, {}};
        }
        const double output = clamp(screenOutput());
        return Target{{Output{output}, remembered_.off && output <= 0}, {.rate = *rate_}};
    }

    [[nodiscard]] Needs needs() const override {
        Needs needs;
        if (isAwake(screen_)) {
            needs.luxPeriod =
                filter_.hasSamples() ? parameters_.sample : parameters_.initialSample.value_or(parameters_.sample);
        }
        return needs;
    }

    [[nodiscard]] Screen screen() const override { return screen_; }

    void tune(const Parameters& parameters, Millis now) override {
        if (parameters.adaptive == parameters_) {
            return;
        }
        if (parameters.adaptive.adjustment != parameters_.adjustment) {
            learned_.adjustment = parameters.adaptive.adjustment;
        }
        parameters_ = parameters.adaptive;
        learn(learned_);
        if (filter_.evaluate(now)) {
            followAmbient();
        }
        update(Update::Forced, parameters_.rampSlow);
        settle(now);
    }

    void resume(Millis now) override {
        enter(Screen::On, now);
        filter_.forgetSamples();
        filter_.forgetAmbient();
        filter_.startWarmup(now);
        automatic_.reset();
        settle(now);
    }

    // The ambient value stays, so that the user can still teach the curve while the sensor is away.
    void setSensorPresent(bool present, Millis /*now*/) override {
        if (!present) {
            filter_.forgetSamples();
        }
    }

    [[nodiscard]] bool canLearn(Light light) const override { return !light.off && filter_.ambient(); }
    [[nodiscard]] std::optional<Learned> learned() const override { return learned_; }

private:
    void choose(Light light) {
        const bool isNew = std::abs(light.output.value - remembered_.output.value) > sameOutput;
        remembered_ = light;
        if (!rate_ || !automatic_) {
            rate_ = parameters_.rampFast;
        }
        const auto ambient = filter_.ambient();
        if (isNew && ambient && (isAwake(screen_) || (screen_ == Screen::Doze && parameters_.dozeAuto))) {
            const UserPoint point{*ambient, light.output};
            learn({LuxMapping::adjustmentFor(parameters_, point), point});
            trust_ = Trust::Trusted;
            update(Update::Forced, parameters_.rampSlow);
        }
    }

    void adjust(double adjustment) {
        if (adjustment != learned_.adjustment) {
            learn({adjustment, learned_.point});
            update(Update::Forced, parameters_.rampFast);
        }
    }

    void enter(Screen screen, Millis now) {
        if (screen == screen_) {
            return;
        }
        if (isAwake(screen_) && !isAwake(screen)) {
            filter_.forgetSamples();
            if (parameters_.resetLuxOnWake) {
                filter_.forgetAmbient();
            }
            automatic_.reset();
            update(Update::Unforced, parameters_.rampFast);
            doubtAt_ = now + parameters_.shortTermTimeout;
        } else if (!isAwake(screen_) && isAwake(screen)) {
            filter_.startWarmup(now);
            doubtAt_.reset();
        }
        screen_ = screen;
        rate_ = parameters_.rampFast;
    }

    void learn(Learned learned) {
        learned_ = learned;
        mapping_ = LuxMapping{parameters_, learned_};
    }

    void followAmbient() {
        if (learned_.point && trust_ != Trust::Trusted) {
            const double ambient = filter_.ambient()->value;
            const double taughtAt = learned_.point->lux.value;
            const bool isNear = ambient > 0.4 * taughtAt && ambient <= 1.6 * taughtAt;
            if (trust_ == Trust::Doubtful && !isNear) {
                learn({});
            } else if (!isNear && ambient != taughtAt) {
                learn({learned_.adjustment, std::nullopt});
            }
        }
        trust_ = Trust::Trusted;
        update(Update::Unforced, parameters_.rampSlow);
    }

    void update(Update kind, double rate) {
        const auto ambient = filter_.ambient();
        if (!ambient) {
            return;
        }
        double output = mapping_.at(*ambient).value;
        if (const auto profile = parameters_.profiles.find(profile_);
            profile != parameters_.profiles.end() && mapping_.isPhysical() && !learned_.point) {
            output = corrected(output, profile->second);
        }
        output = clamp(output);
        if (automatic_) {
            const bool isInBand = band_.low < output && output < band_.high && *automatic_ <= ceiling();
            if (std::abs(output - *automatic_) < leastChange || (kind == Update::Unforced && isInBand)) {
                return;
            }
        }
        rate_ = automatic_ ? rate : parameters_.rampFast;
        automatic_ = output;
        const Band band = bandAround(output, parameters_.outputHysteresis);
        band_ = {clamp(band.low), clamp(band.high)};
    }

    // After every event.
    void settle(Millis now) {
        const bool wasAvailable = budget_.available();
        trackBudget(now);
        if (budget_.available() != wasAvailable) {
            update(Update::Unforced, parameters_.rampSlow);
            trackBudget(now);
        }
        if (automatic_ && isAwake(screen_)) {
            // The user's "off" holds only until the curve first asks for light.
            remembered_ = {Output{*automatic_}, remembered_.off && *automatic_ <= 0};
        }
    }

    void trackBudget(Millis now) {
        if (const auto& limits = parameters_.highBrightness) {
            budget_.track(*limits,
                          screen_ != Screen::Off &&
                              clamp(screenOutput()) > std::max(limits->transition, parameters_.outputMin),
                          now);
        } else if (budget_.spending() || !budget_.available()) {
            budget_ = {};
        }
    }

    [[nodiscard]] double screenOutput() const {
        if (screen_ == Screen::Doze) {
            return automatic_ && parameters_.dozeAuto ? *automatic_ * parameters_.dozeScale : parameters_.dozeOutput;
        }
        const double output = clamp(automatic_.value_or(remembered_.output.value));
        return screen_ == Screen::Dim ? std::min(output - leastDimming, parameters_.dimOutput) : output;
    }

    [[nodiscard]] double ceiling() const {
        const auto& limits = parameters_.highBrightness;
        const bool isLifted = !limits || (budget_.available() && filter_.ambient() >= Lux{limits->minLux});
        return isLifted ? parameters_.outputMax : std::min(parameters_.outputMax, limits->transition);
    }

    [[nodiscard]] double clamp(double output) const {
        return std::max(parameters_.outputMin, std::min(output, ceiling()));
    }

    AdaptiveParameters parameters_;
    AmbientFilter filter_{parameters_};
    Learned learned_;
    LuxMapping mapping_;
    Trust trust_ = Trust::Restored;
    std::optional<Millis> doubtAt_;
    std::string profile_;
    TimeBudget budget_;
    Screen screen_ = Screen::On;
    std::optional<double> automatic_;
    Band band_;
    Light remembered_;           // For waking, until there is an automatic output.
    std::optional<double> rate_; // Of the ramp to the target; nothing until there is one.
};

} // namespace

PolicyType adaptiveType() {
    // On waking it follows its first sample without hysteresis, so without a tolerance noise would move the user's
    // value.
    return {.make = make<Adaptive, &Parameters::adaptive>,
            .leavesOffAtStart = true,
            .learns = true,
            .hasLitLevelZero = true,
            .choiceTolerance = 0.1};
}

} // namespace blfs::policy
