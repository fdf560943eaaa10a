#include "backlightfs/curve/spline.hpp"
#include "backlightfs/policy/levels.hpp"
#include "policies.hpp"

#include <utility>

namespace blfs::policy {
namespace {

constexpr Millis rampTick{25};
constexpr Millis litSamplePeriod{500};
constexpr Millis darkSamplePeriod{2000}; // The next key needs a value to start from.

class Frontlight final : public Policy {
public:
    Frontlight(FrontlightParameters parameters, const Start& start)
        : parameters_{std::move(parameters)}, levels_{start.levels} {
        if (const auto& written = start.overrides.level; written && !isAutomatic()) {
            chosen_ = levelOf(written->light, levels_);
        }
        if (start.takesOver) {
            press(start.now);
            ramps_ = true;
        }
    }

    void handle(const Event& event, Millis now) override {
        if (const auto* lux = std::get_if<Lux>(&event)) {
            sample(*lux, now);
        } else if (std::holds_alternative<Key>(event) || std::holds_alternative<Activity>(event)) {
            press(now);
        } else if (const auto* user = std::get_if<UserLight>(&event)) {
            wake(now);
            chosen_ = levelOf(user->light, levels_);
            ramps_ = false;
        } else if (const auto* screen = std::get_if<Screen>(&event); screen != nullptr && *screen != screen_) {
            enter(*screen, now);
        }
    }

    [[nodiscard]] std::optional<Millis> deadline() const override { return offAt_; }

    void expire(Millis now) override {
        if (isDue(offAt_, now)) {
            goOff();
        }
    }

    [[nodiscard]] std::optional<Target> target() const override {
        if (isAutomatic() && !offAt_) {
            return Target{dark, {}};
        }
        const double percent = isAutomatic() ? goal_ : parameters_.manualPercent;
        const auto level = static_cast<int>(std::lround(levels_ * std::pow(percent / 100, parameters_.gamma)));
        Ramp ramp;
        if (ramps_ && parameters_.ramp > Millis{0}) {
            ramp = {.rate = std::chrono::duration<double>{1} / parameters_.ramp, .gamma = parameters_.gamma};
        }
        return Target{underScreen(lightOf(chosen_.value_or(level), levels_), screen_), ramp};
    }

    [[nodiscard]] Needs needs() const override {
        Needs needs;
        needs.activity = isAutomatic();
        if (isAutomatic() && isAwake(screen_)) {
            needs.luxPeriod = followsLight() ? litSamplePeriod : darkSamplePeriod;
        }
        return needs;
    }

    [[nodiscard]] Screen screen() const override { return screen_; }

    // In the automatic mode a choice lasts only for seconds.
    [[nodiscard]] Overrides overrides() const override {
        return chosen_ && !isAutomatic() ? Overrides{Written{lightOf(*chosen_, levels_)}} : Overrides{};
    }

    void tune(const Parameters& parameters, Millis now) override {
        if (parameters.frontlight == parameters_) {
            return;
        }
        advance(now);
        const FrontlightParameters old = std::exchange(parameters_, parameters.frontlight);
        if (old.mode != parameters_.mode) {
            offAt_.reset();
            chosen_.reset();
            wake(now);
        } else if (!isAutomatic() && old.manualPercent != parameters_.manualPercent) {
            chosen_.reset();
        } else if (old.points != parameters_.points) {
            goal_ = wanted();
        }
        ramps_ = true;
    }

    void resume(Millis now) override {
        lux_ = {};
        goOff();
        wake(now);
    }

    // Without this, a last reading of sunlight would keep the light at 0 for good.
    void setSensorPresent(bool present, Millis now) override {
        if (!present) {
            sample(Lux{0}, now);
        }
    }

private:
    [[nodiscard]] bool isAutomatic() const { return parameters_.mode == FrontlightMode::Automatic; }
    [[nodiscard]] bool followsLight() const { return offAt_ && !chosen_; }
    [[nodiscard]] double wanted() const { return curve::interpolate(parameters_.points, lux_.value); }

    void sample(Lux lux, Millis now) {
        lux_ = lux;
        if (!followsLight()) {
            return;
        }
        advance(now);
        if (position_ != goal_ || std::abs(wanted() - position_) > parameters_.hysteresisPercent) {
            goal_ = wanted();
            ramps_ = true;
        }
    }

    // The position matters only when a sample comes, so it is caught up then and needs no timer.
    void advance(Millis now) {
        const Millis ticked = (now - positionTime_) / rampTick * rampTick;
        const double reach = 100 * static_cast<double>(ticked.count());
        const auto rampMs = static_cast<double>(parameters_.ramp.count());
        if (reach >= std::abs(goal_ - position_) * rampMs) {
            position_ = goal_;
            positionTime_ = now;
        } else {
            position_ += std::copysign(reach / rampMs, goal_ - position_);
            positionTime_ += ticked;
        }
    }

    void press(Millis now) {
        if (!isAutomatic()) {
            return;
        }
        if (!offAt_) {
            position_ = goal_ = wanted();
            positionTime_ = now;
            ramps_ = false;
        }
        screen_ = Screen::On;
        offAt_ = now + parameters_.onFor;
    }

    void wake(Millis now) {
        screen_ = Screen::On;
        press(now);
    }

    void goOff() {
        offAt_.reset();
        ramps_ = false;
        if (isAutomatic()) {
            chosen_.reset();
        }
    }

    void enter(Screen screen, Millis now) {
        ramps_ = screen_ != Screen::Off;
        screen_ = screen;
        if (screen == Screen::On) {
            press(now);
        } else if (screen == Screen::Off) {
            goOff();
        }
    }

    FrontlightParameters parameters_;
    int levels_;
    Screen screen_ = Screen::On;
    Lux lux_;
    std::optional<Millis> offAt_; // Set while the automatic light is on.
    std::optional<int> chosen_;   // The user's level.
    double goal_ = 0;
    double position_ = 0;
    Millis positionTime_{0};
    bool ramps_ = false;
};

} // namespace

PolicyType frontlightType() {
    // It needs a light level to come on at all.
    return {.make = make<Frontlight, &Parameters::frontlight>, .trustsDarkSensor = true};
}

} // namespace blfs::policy
