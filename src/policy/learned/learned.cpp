#include "../adaptive/automatic_light.hpp"
#include "../policies.hpp"
#include "backlightfs/policy/levels.hpp"
#include "lessons.hpp"
#include "write_judge.hpp"

#include <utility>

namespace blfs::policy {
namespace {

using namespace std::chrono_literals;

constexpr Millis restoreComesWithin = 3s; // Of the first input.
constexpr Millis revisableFor = 2min;     // Further choices within this time are part of the same lesson.
constexpr Millis lightSettlesWithin = 10s;
constexpr Millis contentAfter = 20min;
constexpr Millis longestSitting = 4h;
constexpr double sensorNoise = 0.1; // As lightChange() gives it.

// A written level that stays while the room is alike.
struct Hold {
    Light light;
    Modifiers modifiers; // Those that it was written under.
    std::optional<Lux> lux;
    Millis since;
};

// A darker level over the hold or the curve, which a restore takes away.
struct Dimming {
    Hold hold;
    bool outlastsRoom = false; // Nobody is there to see the room change.
    std::optional<Millis> restoreDue{};
};

// The newest lesson, which is the hold's, while it can still be changed.
struct Draft {
    std::vector<Lesson> lessonsBefore;
    std::optional<Lux> oldAmbient; // Set if the sensor had only just left it, perhaps for the user's own shadow.
};

// A stay in one light under the curve.
struct Stay {
    Lux lux;
    std::optional<Millis> contentAt;
};

class LearnedPolicy final : public Policy {
public:
    LearnedPolicy(const Parameters& parameters, const Start& start)
        : LearnedPolicy{parameters, start, start.preferences.value_or(firstPreferences(parameters, start.learned))} {}

    LearnedPolicy(const LearnedPolicy&) = delete; // `light_` refers to this.

    void handle(const Event& event, Millis now) override {
        if (const auto input = judge_.noteInput(event, now)) {
            onInput(*input, now);
        }
        std::visit([this, now](const auto& alternative) { on(alternative, now); }, event);
        settle(now);
        if (std::holds_alternative<Held>(event)) {
            judge_.forgetRecentPast();
        }
    }

    [[nodiscard]] std::optional<Millis> deadline() const override {
        return earlier(
            earlier(earlier(light_.deadline(), judge_.deadline()), judge_.desktop().deadline()),
            earlier(dimming_ ? dimming_->restoreDue : std::nullopt, stay_ ? stay_->contentAt : std::nullopt));
    }

    void expire(Millis now) override {
        if (isDue(judge_.deadline(), now)) {
            judgeBurst(now);
        }
        judge_.desktop().expire(now);
        if (dimming_ && isDue(dimming_->restoreDue, now)) {
            dimming_ = Dimming{dimming_->hold};
            releaseIfRoomDiffers();
        }
        if (stay_ && isDue(stay_->contentAt, now)) {
            stay_->contentAt.reset();
            lessons_.confirm(stay_->lux);
        }
        light_.expire(now);
        settle(now);
    }

    [[nodiscard]] std::optional<Target> target() const override { return light_.target(); }
    [[nodiscard]] Screen screen() const override { return light_.screen(); }
    [[nodiscard]] bool yielding() const override { return judge_.desktop().active(); }

    [[nodiscard]] Needs needs() const override {
        // Input ends a dim that no restore ends, but that shows only once the room has changed.
        const bool awaitsInput = dimming_ && dimming_->outlastsRoom && !dimming_->restoreDue &&
                                 !dimming_->hold.light.off && roomDiffers(dimming_->hold);
        return {.luxPeriod = light_.luxPeriod(), .inputTimes = true, .nextInput = awaitsInput, .everySample = false};
    }

    void tune(const Parameters& parameters, Millis now) override {
        if (parameters.adaptive == parameters_.adaptive && parameters.learned == parameters_.learned) {
            return;
        }
        if (parameters.adaptive.adjustment != parameters_.adaptive.adjustment) {
            adjustment_ = parameters.adaptive.adjustment;
        }
        parameters_ = parameters;
        lessons_ = Lessons{parameters_.adaptive, lessons_.all()};
        light_.onParametersChanged(now);
        settle(now);
    }

    void resume(Millis now) override {
        beginBreak(now);
        light_.resume(now);
        endBreak(now);
        settle(now);
    }

    void setSensorPresent(bool present, Millis now) override {
        if (!present) {
            forgetSamples();
            settle(now);
        }
    }

    void finish(Millis now) override { judgeBurst(now); }

    [[nodiscard]] std::optional<Preferences> preferences() const override {
        return Preferences{adjustment_, lessons_.all()};
    }

    [[nodiscard]] std::vector<Event> stateAsEvents(Millis now) const override {
        std::vector<Event> events{Idle{judge_.idleTime(now)}};
        const auto add = [&](Held::By by, Light light, std::optional<Lux> lux) {
            events.emplace_back(Held{by, light, lux.value_or(Lux{})});
        };
        if (const auto output = light_.automaticOutput()) {
            add(Held::By::Curve, {Output{*output}}, light_.ambient());
        }
        if (hold_) {
            add(Held::By::Write, heldLight(*hold_), hold_->lux);
        }
        if (dimming_) {
            add(dimming_->outlastsRoom ? Held::By::Dim : Held::By::Write, dimming_->hold.light, dimming_->hold.lux);
        }
        if (desktopLight_) {
            add(Held::By::Desktop, *desktopLight_, light_.ambient());
        }
        return events;
    }

private:
    LearnedPolicy(Parameters parameters, const Start& start, Preferences preferences)
        : parameters_{std::move(parameters)}, adjustment_{preferences.adjustment}, levels_{start.levels},
          power_{start.power}, lid_{start.lid}, lessons_{parameters_.adaptive, std::move(preferences.lessons)},
          judge_{start.now}, shown_{start.light},
          light_{parameters_.adaptive,
                 start,
                 {[this](Lux lux) { return modifiers().apply(lessons_.curve().at(lux)).value; },
                  [this](Lux lux) { onAmbient(lux); }}} {}

    void on(Lux lux, Millis now) {
        if (lid_ == Lid::Closed || !isAwake(screen())) {
            return;
        }
        sample_ = lux;
        judge_.desktop().noteSample(lux, shown_, now);
        if (dimming_ && !dimming_->hold.lux) {
            dimming_->hold.lux = lux;
        }
        if (hold_ && !hold_->lux) {
            hold_->lux = lux;
            now - hold_->since <= lightSettlesWithin ? teach() : draft_.reset();
        }
        if (draft_ && draft_->oldAmbient && now - hold_->since <= lightSettlesWithin &&
            std::abs(lightChange(*draft_->oldAmbient, lux)) <= sensorNoise) {
            hold_->lux = std::exchange(draft_->oldAmbient, std::nullopt);
            teach();
        }
        light_.sample(lux, now);
    }

    void on(UserLight user, Millis now) {
        // A coarse panel shows its nearest level, which is what a restore will write.
        judge_.noteWrite(lightOf(levelOf(shown_, levels_), levels_), user.light, now);
        light_.remember(user.light);
    }

    void on(Repeat /*repeat*/, Millis now) { judge_.noteWrite(shown_, std::nullopt, now); }

    void on(Screen next, Millis now) {
        if (isAwake(screen()) != isAwake(next)) {
            isAwake(next) ? endBreak(now) : beginBreak(now);
        }
        light_.enter(next, now);
    }

    void on(Lid lid, Millis now) {
        if (lid != lid_) {
            lid == Lid::Open ? endBreak(now) : beginBreak(now);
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
        lessons_.replace({});
        beforeSuspects_.reset();
        release();
    }

    void on(const Lesson& lesson, Millis /*now*/) {
        std::vector<Lesson> lessons = lessons_.all();
        lessons.push_back(lesson);
        lessons_.replace(std::move(lessons));
        followCurve();
    }

    void on(const Held& held, Millis now) {
        const Hold hold{held.light, modifiers(), held.lux, now};
        if (held.by == Held::By::Curve) {
            light_.sample(held.lux, now);
            light_.adopt(held.light.output.value);
        } else if (held.by == Held::By::Write) {
            draft_.reset();
            hold_ = hold;
        } else if (held.by == Held::By::Dim) {
            judge_.expectRestore(shown_, now);
            dimming_ = Dimming{hold, true};
        } else {
            judge_.desktop().assumeActive(now);
            desktopLight_ = held.light;
        }
    }

    void on(const auto& /*other*/, Millis /*now*/) {}

    void onInput(Millis time, Millis now) {
        if (dimming_ && dimming_->outlastsRoom && !dimming_->restoreDue && time >= dimming_->hold.since) {
            dimming_->restoreDue = std::max(now, time + restoreComesWithin);
        }
    }

    void onAmbient(Lux ambient) {
        lastAmbient_ = ambient;
        if (draft_) {
            draft_->oldAmbient.reset();
        }
        releaseIfRoomDiffers();
    }

    void judgeBurst(Millis now) {
        if (!judge_.desktop().suspicious(now)) {
            beforeSuspects_.reset();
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
            hold_ || dimming_ ? replaceHold(hold) : light_.adopt(burst.after.output.value);
            break;
        case Verdict::Desktop:
            yieldTo(burst.after);
            break;
        case Verdict::Restore:
            dimming_.reset();
            break;
        case Verdict::Dim:
            // A darker level that the user has since worked under is what a restore goes back to.
            if (dimming_ && burst.firstInput && !dimming_->hold.light.off) {
                replaceHold(dimming_->hold);
            }
            dimming_ = Dimming{hold, burst.presence == Presence::Idle || (dimming_ && dimming_->outlastsRoom)};
            break;
        case Verdict::Choice:
            if (burst.presence == Presence::BrightnessKey) {
                beforeSuspects_.reset();
            } else if (judged->isSuspect && !beforeSuspects_) {
                beforeSuspects_ = lessons_.all();
            }
            lid_ == Lid::Open ? choose(hold) : replaceHold(hold);
            break;
        case Verdict::Other:
            replaceHold(hold);
            break;
        }
    }

    void yieldTo(Light light) {
        desktopLight_ = light;
        if (auto lessons = std::exchange(beforeSuspects_, std::nullopt)) {
            lessons_.replace(std::move(*lessons));
        }
        release();
    }

    void replaceHold(Hold hold) {
        hold_ = hold;
        dimming_.reset();
        draft_.reset();
    }

    void choose(Hold hold) {
        const bool revises = draft_ && hold.since - hold_->since <= revisableFor &&
                             (!hold.lux || !hold_->lux || isAlike(*hold.lux, *hold_->lux));
        Draft draft{revises ? draft_->lessonsBefore : lessons_.all(), std::nullopt};
        // Without a sample the room is unknown, until the next one comes.
        hold.lux = sample_ ? hold.lux : std::nullopt;
        draft.oldAmbient = hold.lux && hold.lux != light_.ambient() ? light_.ambient() : std::nullopt;
        replaceHold(hold);
        draft_ = std::move(draft);
        teach();
    }

    void teach() {
        if (draft_ && hold_->lux) {
            lessons_.replace(draft_->lessonsBefore);
            lessons_.learn(*hold_->lux, hold_->modifiers.undo(hold_->light.output));
            followCurve();
        }
    }

    // The filter takes seconds to believe a change that the user has already answered.
    [[nodiscard]] std::optional<Lux> roomNow() const {
        const auto ambient = light_.ambient() || lid_ == Lid::Open ? light_.ambient() : lastAmbient_;
        return sample_ && (!ambient || std::abs(lightChange(*ambient, *sample_)) > sensorNoise) ? sample_ : ambient;
    }

    [[nodiscard]] bool roomDiffers(const Hold& hold) const {
        return hold.lux && light_.ambient() && !isAlike(*hold.lux, *light_.ambient());
    }

    void releaseIfRoomDiffers() {
        if (dimming_ && !dimming_->outlastsRoom && !dimming_->hold.light.off && roomDiffers(dimming_->hold)) {
            dimming_.reset();
            followCurve();
        }
        if (hold_ && roomDiffers(*hold_)) {
            release();
        }
    }

    void release() {
        hold_.reset();
        draft_.reset();
        followCurve();
    }

    void followCurve() { light_.update(AutomaticLight::Update::Forced, parameters_.adaptive.rampSlow); }

    void forgetSamples() {
        sample_.reset();
        light_.forgetSamples();
        judge_.desktop().forgetSamples();
    }

    void beginBreak(Millis now) {
        judgeBurst(now);
        forgetSamples();
    }

    // Last night's film is not today's wish, even in the same light.
    void endBreak(Millis now) {
        if (hold_ && now - hold_->since > longestSitting) {
            release();
        }
    }

    [[nodiscard]] Modifiers modifiers() const { return {parameters_, adjustment_, profile_, power_}; }

    [[nodiscard]] Light heldLight(const Hold& hold) const {
        const Modifiers now = modifiers();
        return now == hold.modifiers ? hold.light : Light{now.apply(hold.modifiers.undo(hold.light.output))};
    }

    [[nodiscard]] std::optional<Light> writtenLight() const {
        if (const auto light = judge_.pendingLight() ? judge_.pendingLight() : desktopLight_) {
            return light;
        }
        if (dimming_) {
            return dimming_->hold.light;
        }
        return hold_ ? std::optional{heldLight(*hold_)} : std::nullopt;
    }

    // After every event.
    void settle(Millis now) {
        if (desktopLight_ && !yielding()) {
            // A desktop does not switch the screen off to follow the room.
            dimming_ =
                desktopLight_->off ? std::optional{Dimming{{*desktopLight_, modifiers(), {}, now}}} : std::nullopt;
            desktopLight_.reset();
        }
        finishMove(now);
        const auto written = writtenLight();
        light_.setOverride(written);
        light_.settle(now);
        const auto ambient = light_.ambient();
        if (written || !sample_ || !ambient) {
            stay_.reset();
        } else if (!stay_ || !isAlike(stay_->lux, *ambient)) {
            stay_ = Stay{*ambient, lessons_.all().empty() ? std::nullopt : std::optional{now + contentAfter}};
        }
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
    Power power_;
    Lid lid_;
    Lessons lessons_;
    WriteJudge judge_;
    Light shown_; // The last target with the screen on.
    std::optional<Lux> sample_;
    std::optional<Lux> lastAmbient_;
    std::optional<Hold> hold_;
    std::optional<Draft> draft_; // Only with a hold.
    std::optional<Dimming> dimming_;
    std::optional<Light> desktopLight_;
    std::optional<std::vector<Lesson>> beforeSuspects_;
    std::optional<Stay> stay_;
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
            .choiceTolerance = 0.01};
}

} // namespace blfs::policy
