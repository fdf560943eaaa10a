// Light by the time of day.
#include "../policies.hpp"
#include "timetable.hpp"

#include <cmath>
#include <utility>

namespace blfs::policy {
namespace {

constexpr std::chrono::hours longestRest{24};
constexpr double deepDimming = 0.6;
constexpr Ramp catchUpFade{.duration = Millis{2000}};

class Schedule final : public Policy {
public:
    Schedule(ScheduleParameters parameters, const Start& start)
        : parameters_{std::move(parameters)}, lightAt_{start.lightAt}, readCalendar_{start.calendar},
          stepPercent_{start.wearsOut ? 5.0 : 1.0}, calendar_{readCalendar_()}, plannedAt_{utcAt(start.now)},
          timetable_{parameters_, calendar_.zone, plannedAt_} {
        if (const auto& written = start.overrides.level) {
            overrideWith(written->light, utcAt(std::min(written->since, start.now)));
        }
        if (const auto& undimmed = start.overrides.awaitedRestore) {
            beforeDimming_ = {*undimmed};
        }
        retarget(start.now, catchUpFade);
    }

    void handle(const Event& event, Millis now) override {
        if (const auto* user = std::get_if<UserLight>(&event)) {
            onWrite(user->light, now);
        } else if (const auto* screen = std::get_if<Screen>(&event)) {
            const bool atOnce = *screen == Screen::Off || screen_ == Screen::Off;
            screen_ = *screen;
            retarget(now, atOnce ? Ramp{} : quickFade);
        } else if (const auto* pause = std::get_if<Pause>(&event); pause != nullptr && *pause == Pause::Off) {
            override_.reset();
            retarget(now, catchUpFade);
        }
    }

    [[nodiscard]] std::optional<Millis> deadline() const override { return earlier(restoreAt_, nextStep_); }

    void expire(Millis now) override {
        if (std::exchange(restoreAt_, std::nullopt)) {
            override_.reset();
            return retarget(now, catchUpFade);
        }
        // A step is too small to see, and a ramp would wake the daemon for each frame.
        retarget(now, parameters_.fade > Millis{0} ? Ramp{} : quickFade);
    }

    [[nodiscard]] std::optional<Target> target() const override { return target_; }
    [[nodiscard]] Screen screen() const override { return screen_; }

    [[nodiscard]] Overrides overrides() const override {
        if (!override_) {
            return {};
        }
        // A restore to a level that was written stands like any other write.
        const bool awaitsRestore = beforeDimming_ && !beforeDimming_->wasWritten;
        return {.level = Written{.light = override_->light, .since = override_->since - calendar_.origin},
                .awaitedRestore = awaitsRestore ? std::optional{beforeDimming_->light} : std::nullopt};
    }

    void tune(const Parameters& parameters, Millis now) override {
        parameters_ = parameters.schedule;
        replan(now);
    }

    void resume(Millis now) override {
        screen_ = Screen::On;
        replan(now);
    }

    void replan(Millis now) override {
        calendar_ = readCalendar_();
        plan(utcAt(now));
        if (override_) {
            overrideWith(override_->light, std::min(override_->since, utcAt(now)));
        }
        retarget(now, catchUpFade);
    }

private:
    // A level that was written, and the transition that leads away from it.
    struct Override {
        Lighting light;
        UtcTime since;
        Transition release;
    };

    struct Undimmed {
        Lighting light;
        bool wasWritten = false;
    };

    struct Step {
        Lighting light;
        UtcTime until;
    };

    [[nodiscard]] UtcTime utcAt(Millis now) const { return calendar_.origin + now; }

    // An idle daemon restores the level from before its dimming, which the schedule may have left by then. That write
    // is obeyed like any other, and then undone.
    void onWrite(Lighting light, Millis now) {
        retarget(now, {});
        const Lighting before = stepAt(utcAt(now)).light;
        const bool restores = beforeDimming_ && beforeDimming_->light == light;
        const bool dims = light.off || light.output.value <= before.output.value * deepDimming;
        restoreAt_ = restores && !beforeDimming_->wasWritten ? std::optional{now} : std::nullopt;
        beforeDimming_ = !dims || restores
                             ? std::nullopt
                             : std::optional{beforeDimming_.value_or(Undimmed{before, override_.has_value()})};
        screen_ = Screen::On;
        overrideWith(light, utcAt(now));
        retarget(now, {});
    }

    void plan(UtcTime time) {
        plannedAt_ = time;
        timetable_ = {parameters_, calendar_.zone, time};
    }

    void overrideWith(Lighting light, UtcTime since) {
        const bool isPlanned = since >= plannedAt_ && since < plannedAt_ + longestRest;
        const Timetable then = isPlanned ? timetable_ : Timetable{parameters_, calendar_.zone, since};
        Transition release = then.after(since);
        release = release.begin <= since ? then.after(release.end) : release;
        release.from = 0;
        while (release.from < 100 && lightAt_(release.from / 100).output < light.output) {
            ++release.from;
        }
        override_ = Override{light, since, release};
    }

    [[nodiscard]] Step stepAt(UtcTime time) const {
        const bool overridden = override_ && time < override_->release.end;
        const Transition fade = overridden ? override_->release : timetable_.after(time);
        const auto steps = std::max<std::int64_t>(1, std::lround(std::abs(fade.to - fade.from) / stepPercent_));
        // Each is taken half way to the moment at which the line through the two points reaches it.
        const auto timeOf = [&](std::int64_t step) {
            return fade.begin + (fade.end - fade.begin) * (2 * step - 1) / (2 * steps);
        };
        std::int64_t taken = 0;
        while (taken < steps && timeOf(taken + 1) <= time) {
            ++taken;
        }
        const double percent = std::lerp(fade.from, fade.to, static_cast<double>(taken) / static_cast<double>(steps));
        return {overridden && taken == 0 ? override_->light : lightAt_(percent / 100),
                taken < steps ? timeOf(taken + 1) : fade.end};
    }

    void retarget(Millis now, Ramp ramp) {
        const UtcTime time = utcAt(now);
        if (time >= plannedAt_ + longestRest) {
            plan(time);
        }
        if (override_ && time >= override_->release.end) {
            override_.reset();
        }
        Step step = stepAt(time);
        target_ = {underScreen(step.light, screen_), ramp};
        // Steps that this light is too coarse to show are slept through.
        while (step.until < time + longestRest) {
            const Step next = stepAt(step.until);
            if (next.light != step.light) {
                break;
            }
            step = next;
        }
        nextStep_ = isAwake(screen_) ? std::optional{step.until - calendar_.origin} : std::nullopt;
    }

    ScheduleParameters parameters_;
    std::function<Lighting(double)> lightAt_;
    std::function<Calendar()> readCalendar_;
    double stepPercent_;
    Calendar calendar_;
    UtcTime plannedAt_;
    Timetable timetable_;
    std::optional<Override> override_;
    std::optional<Undimmed> beforeDimming_;
    std::optional<Millis> restoreAt_;
    Screen screen_ = Screen::On;
    Target target_;
    std::optional<Millis> nextStep_;
};

} // namespace

PolicyType scheduleType() {
    return {.make = make<Schedule, &Parameters::schedule>, .leavesOffAtStart = true, .followsTimeOfDay = true};
}

} // namespace blfs::policy
