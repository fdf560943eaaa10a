#include "../adaptive/automatic_light.hpp"
#include "../policies.hpp"
#include "backlightfs/policy/levels.hpp"
#include "holds.hpp"
#include "learner.hpp"
#include "robust_filter.hpp"
#include "write_judge.hpp"

#include <utility>

namespace blfs::policy {
namespace {

constexpr Millis longestSitting = std::chrono::hours{4};

// Passes each write from the judge to the holds and the learner, and shows the held level or the curve.
class LearnedPolicy final : public Policy, private AmbientCurve {
public:
    LearnedPolicy(const Parameters& parameters, const Start& start)
        : LearnedPolicy{parameters, start,
                        start.preferences.learned.value_or(firstPreferences(parameters, start.preferences.adaptive))} {}

    LearnedPolicy(const LearnedPolicy&) = delete; // `light_` refers to this.

    void handle(const Event& event, Millis now) override {
        if (const auto input = judge_.noteInput(event, now)) {
            holds_.noteInput(*input, now);
        }
        std::visit([this, now](const auto& alternative) { on(alternative, now); }, event);
        settle(now);
        if (std::holds_alternative<Held>(event)) {
            judge_.forgetRecentPast();
        }
    }

    [[nodiscard]] std::optional<Millis> deadline() const override {
        return earlier(earlier(earlier(light_.deadline(), judge_.deadline()), judge_.desktop().deadline()),
                       earlier(holds_.deadline(), learner_.deadline()));
    }

    void expire(Millis now) override {
        if (isDue(judge_.deadline(), now)) {
            judgeBurst(now);
        }
        judge_.desktop().expire(now);
        if (isDue(holds_.deadline(), now)) {
            holds_.expire();
            releaseIfRoomDiffers();
        }
        if (isDue(learner_.deadline(), now)) {
            learner_.expire();
        }
        light_.expire(now);
        settle(now);
    }

    [[nodiscard]] std::optional<Target> target() const override { return light_.target(); }
    [[nodiscard]] Screen screen() const override { return light_.screen(); }
    [[nodiscard]] bool yielding() const override { return judge_.desktop().active(); }

    [[nodiscard]] Needs needs() const override {
        return {.luxPeriod = light_.luxPeriod(),
                .inputTimes = true,
                .nextInput = holds_.awaitsInput(light_.ambient()),
                .everySample = false};
    }

    void tune(const Parameters& parameters, Millis now) override {
        if (parameters.adaptive == parameters_.adaptive && parameters.learned == parameters_.learned) {
            return;
        }
        if (parameters.adaptive.adjustment != parameters_.adaptive.adjustment) {
            adjustment_ = parameters.adaptive.adjustment;
        }
        parameters_ = parameters;
        learner_.replace(parameters_.adaptive, lessons());
        light_.onParametersChanged(now);
        settle(now);
    }

    void resume(Millis now) override {
        setInUse(false, now);
        light_.resume(now);
        setInUse(true, now);
        settle(now);
    }

    void setSensorPresent(bool present, Millis now) override {
        if (!present) {
            forgetSamples();
            settle(now);
        }
    }

    void finish(Millis now) override { judgeBurst(now); }

    [[nodiscard]] std::optional<LearnedPreferences> learnedPreferences() const override {
        return LearnedPreferences{adjustment_, lessons()};
    }

    [[nodiscard]] Overrides overrides() const override {
        Overrides overrides = holds_.asOverrides(modifiers(), power_);
        overrides.awaitedRestore = judge_.awaitedRestore();
        return overrides;
    }

    [[nodiscard]] std::vector<Event> stateAsEvents(Millis now) const override {
        std::vector<Event> events{Idle{judge_.idleTime(now)}};
        if (const auto output = light_.automaticOutput()) {
            events.emplace_back(Held{Held::By::Curve, {Output{*output}}, light_.ambient().value_or(Lux{})});
        }
        for (const Held& held : holds_.asEvents(modifiers())) {
            events.emplace_back(held);
        }
        return events;
    }

private:
    LearnedPolicy(Parameters parameters, const Start& start, LearnedPreferences preferences)
        : parameters_{std::move(parameters)}, adjustment_{preferences.adjustment}, profile_{start.profile},
          levels_{start.levels}, leastOutput_{start.leastOutput}, power_{start.power}, lid_{start.lid},
          learner_{parameters_.adaptive, std::move(preferences.lessons)}, judge_{start.now}, shown_{start.light},
          light_{parameters_.adaptive, start, std::make_unique<RobustFilter>(parameters_.adaptive), *this} {
        const auto& [level, dim, awaitedRestore] = start.overrides;
        if (level) {
            holds_.hold({level->light, {parameters_, adjustment_, profile_, level->power}, level->lux, level->since});
            setInUse(true, start.now);
        }
        if (dim) {
            holds_.dim({*dim, modifiers(), std::nullopt, start.now}, true, false);
        }
        if (awaitedRestore) {
            judge_.expectRestore(*awaitedRestore, level && !dim ? level->since : start.now);
        }
    }

    void on(Lux lux, Millis now) {
        if (lid_ == Lid::Closed || !isAwake(screen())) {
            return;
        }
        judge_.desktop().noteSample(lux, shown_, now);
        // Until the filter knows the room, the sample may be a wild first one.
        if (light_.ambient()) {
            noteRoom(lux, now);
        }
        light_.sample(lux, now);
    }

    void noteRoom(Lux lux, Millis now) {
        sample_ = lux;
        holds_.noteSample(lux, light_.ambient(), now);
        if (const auto room = learner_.noteSample(lux, now)) {
            holds_.moveTo(*room);
            followCurve();
        }
    }

    void on(UserLight user, Millis now) {
        // A coarse panel shows its nearest level, which is what a restore will write.
        judge_.noteWrite(lightOf(levelOf(shown_, levels_), levels_), user.light, now);
        light_.remember(user.light);
    }

    void on(Repeat /*repeat*/, Millis now) { judge_.noteWrite(shown_, std::nullopt, now); }

    void on(Writer writer, Millis /*now*/) { judge_.noteWriter(writer); }

    void on(Screen next, Millis now) {
        if (isAwake(screen()) != isAwake(next)) {
            setInUse(isAwake(next), now);
        }
        light_.enter(next, now);
    }

    void on(Lid lid, Millis now) {
        if (lid != lid_) {
            setInUse(lid == Lid::Open, now);
            lid_ = lid;
        }
    }

    void on(Power power, Millis now) {
        if (sample_) {
            judge_.notePowerEvent(now);
        }
        if (std::exchange(power_, power) != power && parameters_.learned.batteryPercent != 100) {
            followCurve();
        }
    }

    void on(Adjustment adjustment, Millis /*now*/) {
        adjustment_ = std::clamp(adjustment.value, -1.0, 1.0);
        light_.update(AutomaticLight::Update::Forced, parameters_.adaptive.rampFast);
    }

    void on(const Profile& profile, Millis /*now*/) {
        profile_ = profile.name;
        followCurve();
    }

    // `resume` with no pause to end: the user wants the curve back.
    void on(Pause /*pause*/, Millis now) {
        judgeBurst(now);
        judge_.desktop().reset();
    }

    void on(Forget /*forget*/, Millis now) {
        judgeBurst(now);
        adjustment_ = parameters_.adaptive.adjustment;
        learner_.replace(parameters_.adaptive, {});
        learner_.trustSuspects();
        release();
    }

    void on(const Lesson& lesson, Millis /*now*/) {
        std::vector<Lesson> all = lessons();
        all.push_back(lesson);
        learner_.replace(parameters_.adaptive, std::move(all));
        followCurve();
    }

    void on(const Held& held, Millis now) {
        const Hold hold{held.light, modifiers(), held.lux, now};
        if (held.by == Held::By::Curve) {
            light_.assume(held.lux, now);
            light_.adopt(held.light.output.value);
        } else if (held.by == Held::By::Write) {
            replaceHold(hold);
        } else if (held.by == Held::By::Dim) {
            judge_.expectRestore(shown_, now);
            holds_.dim(hold, true, false);
        } else {
            judge_.desktop().assumeActive(now);
            holds_.yieldTo(held.light);
        }
    }

    void on(const auto& /*other*/, Millis /*now*/) {}

    [[nodiscard]] double outputAt(Lux ambient) const override {
        return std::max(modifiers().apply(learner_.lessons().curve().at(ambient)), leastOutput_()).value;
    }

    void onAmbient(Lux ambient) override {
        lastAmbient_ = ambient;
        learner_.noteAmbient();
        holds_.noteAmbient();
        releaseIfRoomDiffers();
    }

    void judgeBurst(Millis now) {
        if (!judge_.desktop().suspicious(now)) {
            learner_.trustSuspects();
        }
        const auto judged = judge_.judge(now);
        if (!judged) {
            return;
        }
        const Burst& burst = judged->burst;
        const Hold hold{burst.after, modifiers(), roomNow(), burst.last};
        switch (judged->verdict) {
        case Verdict::Unchanged:
            break;
        case Verdict::Echo:
            if (holds_.light(modifiers())) {
                replaceHold(hold);
            } else {
                light_.adopt(burst.after.output.value);
            }
            break;
        case Verdict::Desktop:
            holds_.yieldTo(burst.after);
            learner_.retractSuspects();
            release();
            break;
        case Verdict::Restore:
            holds_.restore(judged->undoesSince);
            break;
        case Verdict::Dim:
            holds_.dim(hold, burst.presence == Presence::Idle, burst.firstInput.has_value());
            break;
        case Verdict::Choice:
            if (burst.presence == Presence::BrightnessKey) {
                learner_.trustSuspects();
            } else if (judged->isSuspect) {
                learner_.beginSuspects();
            }
            choose(hold);
            break;
        case Verdict::Other:
            replaceHold(hold);
            break;
        }
    }

    void replaceHold(const Hold& hold) {
        holds_.hold(hold);
        learner_.endChoice();
    }

    void choose(Hold hold) {
        if (lid_ == Lid::Closed) {
            return replaceHold(hold);
        }
        // Without a sample the room is unknown, until the next one comes.
        if (!sample_) {
            hold.lux.reset();
        }
        holds_.hold(hold);
        learner_.choose({hold.modifiers.undo(hold.light.output), hold.since, hold.lux,
                         hold.lux && hold.lux != light_.ambient() ? light_.ambient() : std::nullopt});
        followCurve();
    }

    // The filter takes seconds to believe a change that the user has already answered.
    [[nodiscard]] std::optional<Lux> roomNow() const {
        const auto ambient = light_.ambient() || lid_ == Lid::Open ? light_.ambient() : lastAmbient_;
        return sample_ && (!ambient || std::abs(lightChange(*ambient, *sample_)) > sensorNoise) ? sample_ : ambient;
    }

    void releaseIfRoomDiffers() {
        if (holds_.endDimIfRoomDiffers(light_.ambient())) {
            followCurve();
        }
        if (holds_.roomDiffers(light_.ambient())) {
            release();
        }
    }

    void release() {
        holds_.release();
        learner_.endChoice();
        followCurve();
    }

    void followCurve() { light_.update(AutomaticLight::Update::Forced, parameters_.adaptive.rampSlow); }

    void forgetSamples() {
        sample_.reset();
        light_.forgetSamples();
        judge_.desktop().forgetSamples();
    }

    void setInUse(bool isInUse, Millis now) {
        if (!isInUse) {
            judgeBurst(now);
            forgetSamples();
        } else if (now - holds_.heldSince().value_or(now) > longestSitting) {
            // Last night's film is not today's wish, even in the same light.
            release();
        }
    }

    [[nodiscard]] Modifiers modifiers() const { return {parameters_, adjustment_, profile_, power_}; }

    [[nodiscard]] const std::vector<Lesson>& lessons() const { return learner_.lessons().all(); }

    // After every event.
    void settle(Millis now) {
        if (!sample_ && light_.ambient() && light_.hasSamples()) {
            noteRoom(*light_.ambient(), now);
        }
        const Modifiers current = modifiers();
        if (!yielding()) {
            holds_.stopYielding(current, now);
        }
        finishMove(now);
        const auto written = judge_.pendingLight() ? judge_.pendingLight() : holds_.light(current);
        light_.setOverride(written);
        light_.settle(now);
        learner_.noteCurveInUse(!written && sample_ ? light_.ambient() : std::nullopt, now);
        noteTarget(now);
    }

    // The filter may accept a change of light in parts, and the output thresholds would then drop the last one.
    void finishMove(Millis now) {
        if (std::exchange(followed_.ambient, light_.ambient()) != light_.ambient() && now <= followed_.movesUntil) {
            followCurve();
        }
        if (std::exchange(followed_.output, light_.automaticOutput()) != light_.automaticOutput()) {
            followed_.movesUntil = now + lightSettlesWithin;
        }
    }

    void noteTarget(Millis now) {
        const auto target = light_.target();
        if (!target || screen() != Screen::On) {
            return;
        }
        const double distance = std::abs(target->light.output.value - shown_.output.value);
        if (std::exchange(shown_, target->light) != shown_ && !judge_.pendingLight()) {
            const double seconds = target->ramp.rate > 0 ? std::min(distance / target->ramp.rate, 60.0) : 0;
            judge_.noteMove(now, Millis{std::lround(1000 * seconds)});
        }
    }

    Parameters parameters_;
    double adjustment_;
    std::string profile_;
    int levels_;
    std::function<Output()> leastOutput_;
    Power power_;
    Lid lid_;
    Learner learner_;
    Holds holds_;
    WriteJudge judge_;
    Lighting shown_; // The last target with the screen on.
    std::optional<Lux> sample_;
    std::optional<Lux> lastAmbient_;
    struct {
        std::optional<Lux> ambient;
        std::optional<double> output;
        Millis movesUntil = Millis::min();
    } followed_;
    AutomaticLight light_;
};

} // namespace

PolicyType learnedType() {
    return {.make = [](const Parameters& parameters, const Start& start) -> std::unique_ptr<Policy> {
                return std::make_unique<LearnedPolicy>(parameters, start);
            },
            .leavesOffAtStart = true,
            .judgesWrites = true,
            .doubtsFirstSample = true,
            .choiceTolerance = 0.01};
}

} // namespace blfs::policy
