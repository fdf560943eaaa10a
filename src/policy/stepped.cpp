#include "backlightfs/policy/levels.hpp"
#include "policies.hpp"
#include "step_chooser.hpp"

#include <utility>

namespace blfs::policy {
namespace {

constexpr double keyStep = 100.0 / 16;
constexpr double bootShare = 0.4;
constexpr Millis samplePeriod{1000};
constexpr Ramp slowFade{.duration = Millis{2000}};

double roundHalfUp(double value) {
    return std::floor(value + 0.5);
}

// ChromeOS's square law between a percent and a level.
class SquareLaw {
public:
    SquareLaw(int top, double minVisiblePercent)
        : top_{top}, dimmest_{std::clamp(roundHalfUp(top * minVisiblePercent / 100), 1.0, static_cast<double>(top))} {}

    [[nodiscard]] int level(double percent) const {
        const double share = (std::clamp(percent, keyStep, 100.0) - keyStep) / (100 - keyStep);
        return percent <= 0 ? 0 : static_cast<int>(roundHalfUp(dimmest_ + (top_ - dimmest_) * (share * share)));
    }

    [[nodiscard]] double percent(int level) const {
        if (level == 0) {
            return 0;
        }
        const double share = top_ == dimmest_ ? 1 : std::max(level - dimmest_, 0.0) / (top_ - dimmest_);
        return keyStep + (100 - keyStep) * std::sqrt(share);
    }

    [[nodiscard]] int dimLevel() const { return static_cast<int>(std::max(dimmest_, roundHalfUp(top_ / 10.0))); }

private:
    int top_;
    double dimmest_;
};

class Stepped final : public Policy {
public:
    Stepped(SteppedParameters parameters, const Start& start)
        : parameters_{std::move(parameters)}, levels_{start.levels}, power_{start.power} {
        if (start.hasSensor && !start.takesOver) {
            untilFirstSample_ = Lighting{Output{bootShare}};
        } else if (start.hasSensor && !start.light.off) {
            untilFirstSample_ = start.light;
        }
        if (const auto& written = start.overrides.level) {
            chosen_ = law().percent(levelOf(written->light, levels_));
        }
        wake(start.now);
        target_ = {light(), quickFade};
    }

    void handle(const Event& event, Millis now) override {
        std::visit([this, now](const auto& alternative) { on(alternative, now); }, event);
        retarget(std::holds_alternative<Lux>(event) ? slowFade : quickFade);
    }

    [[nodiscard]] std::optional<Millis> deadline() const override { return earlier(dimAt_, offAt_); }

    void expire(Millis now) override {
        if (isDue(dimAt_, now)) {
            dimAt_.reset();
            if (screen_ == Screen::On) {
                screen_ = Screen::Dim;
            }
        }
        if (isDue(offAt_, now)) {
            offAt_.reset();
            screen_ = Screen::Off;
        }
        retarget(quickFade);
    }

    [[nodiscard]] std::optional<Target> target() const override { return target_; }

    [[nodiscard]] Needs needs() const override {
        const bool timesIdleness = parameters_.dimAfter > Millis{0} || parameters_.offAfter > Millis{0};
        return {.luxPeriod = !chosen_ && isAwake(screen_) ? std::optional{samplePeriod} : std::nullopt,
                .brightnessKeys = true,
                .activity = timesIdleness || screen_ != Screen::On || chosen_ == 0.0};
    }

    [[nodiscard]] Screen screen() const override { return screen_; }

    [[nodiscard]] Overrides overrides() const override {
        return chosen_ ? Overrides{Written{lightOf(law().level(*chosen_), levels_)}} : Overrides{};
    }

    void tune(const Parameters& parameters, Millis now) override {
        const SteppedParameters old = std::exchange(parameters_, parameters.stepped);
        if (old.steps != parameters_.steps) {
            chooser_.forgetSamples();
        }
        // Input may not have been watched until now, so the idle time so far is unknown.
        if (old.dimAfter != parameters_.dimAfter || old.offAfter != parameters_.offAfter) {
            wake(now);
        }
        retarget(quickFade);
    }

    void resume(Millis now) override {
        chooser_.forgetSamples();
        wake(now);
        retarget(quickFade);
    }

    void setSensorPresent(bool present, Millis /*now*/) override {
        if (!present) {
            chooser_.forgetSamples();
            untilFirstSample_.reset();
            retarget(slowFade);
        }
    }

private:
    void on(Lux lux, Millis /*now*/) {
        chooser_.sample(parameters_.steps, roundHalfUp(lux.value));
        untilFirstSample_.reset();
    }

    void on(UserLight user, Millis now) {
        wake(now);
        chosen_ = law().percent(levelOf(user.light, levels_));
    }

    void on(Key key, Millis now) {
        wake(now);
        const double from = percent();
        if (key == Key::Up) {
            chosen_ = std::min(100.0, keyStep * roundHalfUp(from / keyStep + 1));
        } else if (key == Key::Down) {
            chosen_ = from <= keyStep ? 0 : std::max(keyStep, keyStep * roundHalfUp(from / keyStep - 1));
        } else if (key == Key::Other) {
            leaveZero();
        }
    }

    void on(Activity /*activity*/, Millis now) { on(Key::Other, now); }

    void on(Power power, Millis now) {
        if (std::exchange(power_, power) != power) {
            wake(now);
        }
    }

    void on(Screen screen, Millis now) {
        if (screen == Screen::On) {
            wake(now);
        }
        screen_ = screen;
    }

    void on(Hotplug hotplug, Millis now) {
        wake(now);
        if (hotplug == Hotplug::Disconnected) {
            leaveZero();
        }
    }

    // `resume` with no pause to end: the user wants the automation back.
    void on(Pause /*pause*/, Millis /*now*/) { chosen_.reset(); }

    void on(const auto& /*other*/, Millis /*now*/) {}

    void leaveZero() {
        if (chosen_ == 0.0) {
            chosen_ = keyStep;
        }
    }

    void wake(Millis now) {
        const auto after = [now](Millis delay) {
            return delay > Millis{0} ? std::optional{now + delay} : std::nullopt;
        };
        screen_ = Screen::On;
        dimAt_ = after(parameters_.dimAfter);
        offAt_ = after(parameters_.offAfter);
    }

    [[nodiscard]] SquareLaw law() const { return {levels_, parameters_.minVisiblePercent}; }

    [[nodiscard]] double percent() const {
        if (chosen_) {
            return *chosen_;
        }
        if (untilFirstSample_) {
            return law().percent(levelOf(*untilFirstSample_, levels_));
        }
        const LightStep& step = chooser_.step(parameters_.steps);
        return power_ == Power::Ac ? step.acPercent : step.batteryPercent;
    }

    [[nodiscard]] Lighting light() const {
        if (screen_ == Screen::Off) {
            return dark;
        }
        const int level = law().level(percent());
        return lightOf(screen_ == Screen::On ? level : std::min(level, law().dimLevel()), levels_);
    }

    void retarget(Ramp ramp) {
        if (const Lighting wanted = light(); wanted != target_.light) {
            target_ = {wanted, target_.light.off ? Ramp{} : ramp};
        }
    }

    SteppedParameters parameters_;
    int levels_;
    Power power_;
    StepChooser<LightStep> chooser_;
    std::optional<Lighting> untilFirstSample_;
    std::optional<double> chosen_; // A percent, not a level: on a tiny panel several steps share a level.
    Screen screen_ = Screen::On;
    std::optional<Millis> dimAt_;
    std::optional<Millis> offAt_;
    Target target_;
};

} // namespace

PolicyType steppedType() {
    return {.make = make<Stepped, &Parameters::stepped>, .keysOnlyOnMonitor = true};
}

} // namespace blfs::policy
