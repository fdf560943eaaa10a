// A keyboard's light: on while its user types in the dark.
#include "policies.hpp"
#include "step_chooser.hpp"

#include <cmath>
#include <utility>

namespace blfs::policy {
namespace {

constexpr Millis keyboardSamplePeriod{250};
constexpr Millis longestWaitForLight{600}; // A 0 counts only once it has been read twice.

// Recognises a desktop that lowers the light while nobody is there, and restores it at the next input.
class IdleWrites {
public:
    using Choice = std::optional<Lighting>;

    explicit IdleWrites(Millis now) : lastInput_{now} {}

    void noteInput(Millis now) {
        lastInput_ = now;
        if (absence_ && !absence_->ended) {
            absence_->ended = now;
        }
    }

    // Returns whether it is the restore. `current` is the choice in force before the write.
    [[nodiscard]] bool noteWrite(Choice current, Millis now) {
        constexpr Millis absentAfter{5000};
        constexpr Millis restoreWithin{1500};
        if (now - lastInput_ < absentAfter) {
            return absence_ && absence_->ended && now - *absence_->ended <= restoreWithin;
        }
        if (!absence_ || absence_->ended) {
            absence_ = Absence{current, std::nullopt};
        }
        return false;
    }

    [[nodiscard]] Choice choiceFromBefore() const { return absence_ ? absence_->before : std::nullopt; }
    [[nodiscard]] bool isAbsent() const { return absence_ && !absence_->ended; }
    void forget() { absence_.reset(); }

private:
    struct Absence {
        Choice before;
        std::optional<Millis> ended;
    };

    Millis lastInput_;
    std::optional<Absence> absence_;
};

class ActivityPolicy final : public Policy {
public:
    ActivityPolicy(ActivityParameters parameters, const Start& start)
        : parameters_{std::move(parameters)}, lightAt_{start.lightAt}, hasSensor_{start.hasSensor}, lid_{start.lid},
          idleWrites_{start.now},
          chosen_{start.overrides.level ? std::optional{start.overrides.level->light} : std::nullopt} {}

    void handle(const Event& event, Millis now) override {
        std::visit([this, now](const auto& alternative) { on(alternative, now); }, event);
    }

    [[nodiscard]] std::optional<Millis> deadline() const override {
        return earlier(undoAt_, earlier(waitUntil_, offAt_));
    }

    void expire(Millis now) override {
        if (isDue(undoAt_, now)) {
            undoAt_.reset();
            chosen_ = restored_;
        }
        if (isDue(waitUntil_, now)) {
            waitUntil_.reset();
        }
        if (isDue(offAt_, now)) {
            rest();
        }
    }

    [[nodiscard]] std::optional<Target> target() const override {
        return Target{lid_ == Lid::Closed ? dark : underScreen(chosen_.value_or(automatic()), screen_), {}};
    }

    [[nodiscard]] Needs needs() const override {
        return {.luxPeriod = offAt_ && !chosen_ ? std::optional{keyboardSamplePeriod} : std::nullopt, .activity = true};
    }

    [[nodiscard]] Screen screen() const override { return screen_; }
    [[nodiscard]] bool keepsChoice() const override { return chosen_.has_value(); }
    // Not what a desktop has written while nobody is there.
    [[nodiscard]] Overrides overrides() const override {
        const auto chosen = idleWrites_.isAbsent() ? idleWrites_.choiceFromBefore() : chosen_;
        return chosen ? Overrides{Written{*chosen}} : Overrides{};
    }

    void tune(const Parameters& parameters, Millis now) override {
        parameters_ = parameters.activity;
        chooser_.forgetSamples();
        offAt_ = offAt_ ? earlier(offAt_, now + parameters_.onFor) : std::nullopt;
    }

    void resume(Millis /*now*/) override {
        screen_ = Screen::On;
        rest();
    }

    void setSensorPresent(bool present, Millis /*now*/) override {
        hasSensor_ = present;
        if (!present) {
            chooser_ = {};
        }
    }

private:
    [[nodiscard]] Lighting automatic() const {
        const double percent = chooser_.step(parameters_.steps).percent;
        return offAt_ && !waitUntil_ && percent > 0 ? lightAt_(percent / 100) : dark;
    }

    void rest() {
        offAt_.reset();
        waitUntil_.reset();
    }

    // The room may have changed while the sensor was not read, so the light waits for a sample.
    void awaitLight(Millis now) {
        chooser_.forgetSamples();
        waitUntil_ = hasSensor_ ? std::optional{now + longestWaitForLight} : std::nullopt;
    }

    void on(Key /*key*/, Millis now) { on(Activity{}, now); }

    void on(Activity /*activity*/, Millis now) {
        idleWrites_.noteInput(now);
        if (lid_ == Lid::Closed) {
            return;
        }
        if (!offAt_) {
            awaitLight(now);
        }
        offAt_ = now + parameters_.onFor;
    }

    // The firmware's own key is reported as input of no kind.
    void on(Idle /*idle*/, Millis now) { idleWrites_ = IdleWrites{now}; }

    void on(Lux lux, Millis /*now*/) {
        chooser_.sample(parameters_.steps, std::round(lux.value));
        waitUntil_.reset();
    }

    void on(UserLight user, Millis now) {
        screen_ = Screen::On;
        // Some firmware switches the light off by itself as the lid shuts.
        if (lid_ == Lid::Open || !user.light.off) {
            on(Repeat{}, now);
            chosen_ = user.light;
        }
        if (undoAt_) {
            idleWrites_.forget();
        }
    }

    // A restore is obeyed like any write, and then undone.
    void on(Repeat /*repeat*/, Millis now) {
        if (idleWrites_.noteWrite(chosen_, now)) {
            undoAt_ = now;
            restored_ = idleWrites_.choiceFromBefore();
        }
    }

    void on(Pause pause, Millis now) {
        if (pause == Pause::Off && std::exchange(chosen_, std::nullopt) && offAt_) {
            awaitLight(now);
        }
        idleWrites_.forget();
    }

    void on(Lid lid, Millis /*now*/) {
        lid_ = lid;
        if (lid == Lid::Closed) {
            rest();
        }
    }

    void on(Screen screen, Millis /*now*/) { screen_ = screen; }
    void on(const auto& /*other*/, Millis /*now*/) {}

    ActivityParameters parameters_;
    std::function<Lighting(double)> lightAt_;
    bool hasSensor_;
    Lid lid_;
    Screen screen_ = Screen::On;
    StepChooser<KeyboardStep> chooser_;
    IdleWrites idleWrites_;
    std::optional<Lighting> chosen_;
    std::optional<Lighting> restored_; // The choice from `undoAt_` on.
    std::optional<Millis> offAt_;
    std::optional<Millis> waitUntil_;
    std::optional<Millis> undoAt_;
};

} // namespace

PolicyType activityType() {
    return {.make = make<ActivityPolicy, &Parameters::activity>, .trustsDarkSensor = true};
}

} // namespace blfs::policy
