#include "automatic_light.hpp"

#include "../policies.hpp"

#include <cmath>
#include <utility>

namespace blfs::policy {
namespace {

constexpr double leastChange = 0.001;
constexpr double leastDimming = 0.04;

} // namespace

AutomaticLight::AutomaticLight(const AdaptiveParameters& parameters, const Start& start,
                               std::unique_ptr<LightFilter> filter, AmbientCurve& curve)
    : parameters_{parameters}, curve_{curve}, filter_{std::move(filter)}, remembered_{start.light} {
    filter_->startWarmup(start.now);
    trackBudget(start.now);
}

void AutomaticLight::sample(Lux lux, Millis now) {
    if (isAwake(screen_) && filter_->sample(lux, now)) {
        followAmbient();
    }
}

void AutomaticLight::assume(Lux ambient, Millis now) {
    if (isAwake(screen_) && filter_->assume(ambient, now)) {
        followAmbient();
    }
}

void AutomaticLight::expire(Millis now) {
    if (isDue(filter_->deadline(), now) && filter_->evaluate(now)) {
        followAmbient();
    }
}

void AutomaticLight::enter(Screen screen, Millis now) {
    if (screen == screen_) {
        return;
    }
    if (isAwake(screen_) && !isAwake(screen)) {
        filter_->forgetSamples();
        if (parameters_.resetLuxOnWake) {
            filter_->forgetAmbient();
        }
        automatic_.reset();
        update(Update::Unforced, parameters_.rampFast);
    } else if (!isAwake(screen_) && isAwake(screen)) {
        filter_->startWarmup(now);
    }
    screen_ = screen;
    rate_ = parameters_.rampFast;
}

void AutomaticLight::resume(Millis now) {
    enter(Screen::On, now);
    filter_->forgetSamples();
    filter_->forgetAmbient();
    filter_->startWarmup(now);
    automatic_.reset();
}

void AutomaticLight::onParametersChanged(Millis now) {
    if (filter_->evaluate(now)) {
        followAmbient();
    }
    update(Update::Forced, parameters_.rampSlow);
}

void AutomaticLight::followAmbient() {
    curve_.onAmbient(*filter_->ambient());
    update(Update::Unforced, parameters_.rampSlow);
}

void AutomaticLight::update(Update kind, double rate) {
    const auto ambient = filter_->ambient();
    if (!ambient) {
        return;
    }
    const double output = clamp(curve_.outputAt(*ambient));
    if (automatic_) {
        const bool isInBand = band_.low < output && output < band_.high && *automatic_ <= ceiling();
        if (std::abs(output - *automatic_) < leastChange || (kind == Update::Unforced && isInBand)) {
            return;
        }
    }
    rate_ = automatic_ ? rate : parameters_.rampFast;
    adopt(output);
}

void AutomaticLight::adopt(double output) {
    automatic_ = output;
    const Band band = bandAround(output, parameters_.outputHysteresis);
    band_ = {clamp(band.low), clamp(band.high)};
}

void AutomaticLight::settle(Millis now) {
    const bool wasAvailable = budget_.available();
    trackBudget(now);
    if (budget_.available() != wasAvailable) {
        update(Update::Unforced, parameters_.rampSlow);
        trackBudget(now);
    }
    if (automatic_ && isAwake(screen_)) {
        // The user's "off" lasts only until the curve first asks for light.
        remembered_ = {Output{*automatic_}, remembered_.off && *automatic_ <= 0};
    }
}

void AutomaticLight::remember(Lighting light) {
    remembered_ = light;
    if (!rate_ || !automatic_) {
        rate_ = parameters_.rampFast;
    }
}

void AutomaticLight::setOverride(std::optional<Lighting> light) {
    if (std::exchange(override_, light) != light) {
        rate_ = parameters_.rampSlow;
    }
}

std::optional<Target> AutomaticLight::target() const {
    if (!rate_) {
        return std::nullopt;
    }
    if (screen_ == Screen::Off) {
        return Target{dark, {}};
    }
    const double output = clamp(screenOutput());
    const bool off = override_ ? override_->off : remembered_.off && output <= 0;
    return Target{{Output{output}, off}, {.rate = *rate_}};
}

std::optional<Millis> AutomaticLight::deadline() const {
    return earlier(filter_->deadline(), budget_.deadline());
}

std::optional<Millis> AutomaticLight::luxPeriod() const {
    if (!isAwake(screen_)) {
        return std::nullopt;
    }
    return filter_->hasSamples() ? parameters_.sample : parameters_.initialSample.value_or(parameters_.sample);
}

void AutomaticLight::trackBudget(Millis now) {
    if (const auto& limits = parameters_.highBrightness) {
        budget_.track(
            *limits,
            screen_ != Screen::Off && clamp(screenOutput()) > std::max(limits->transition, parameters_.outputMin), now);
    } else if (budget_.spending() || !budget_.available()) {
        budget_ = {};
    }
}

double AutomaticLight::screenOutput() const {
    if (screen_ == Screen::Doze) {
        return automatic_ && parameters_.dozeAuto ? *automatic_ * parameters_.dozeScale : parameters_.dozeOutput;
    }
    const double output = clamp(override_ ? override_->output.value : automatic_.value_or(remembered_.output.value));
    return screen_ == Screen::Dim ? std::min(output - leastDimming, parameters_.dimOutput) : output;
}

double AutomaticLight::ceiling() const {
    const auto& limits = parameters_.highBrightness;
    const bool isLifted = !limits || (budget_.available() && filter_->ambient() >= Lux{limits->minLux});
    return isLifted ? parameters_.outputMax : std::min(parameters_.outputMax, limits->transition);
}

double AutomaticLight::clamp(double output) const {
    return std::max(parameters_.outputMin, std::min(output, ceiling()));
}

} // namespace blfs::policy
