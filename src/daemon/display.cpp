#include "backlightfs/daemon/display.hpp"

#include "backlightfs/base/log.hpp"

#include <algorithm>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using curve::Place;

constexpr Millis fadeStep = 17ms; // Each write is a uevent, so no more than 60 a second.

// The light at output 0, as a share of that at output 1.
double floorOf(const curve::Mapping& mapping) {
    const curve::Ladder& ladder = mapping.ladder();
    return mapping.policyOutputOf({}) > Output{} ? 0 : ladder.driveAt({}) / ladder.driveAt(ladder.top());
}

} // namespace

Display::Display(Loop& loop, OpenedDisplay opened, std::unique_ptr<Worker> worker,
                 std::shared_ptr<display::Guard> guard, Hooks hooks)
    : source_{std::move(opened.source)}, hardware_{std::move(opened.hardware)}, model_{std::move(opened.model)},
      config_{std::move(opened.config)}, mapping_{std::move(opened.mapping)}, hooks_{std::move(hooks)},
      firstReading_{opened.reading}, sentRaw_{opened.levelIsReadable ? opened.raw : std::nullopt},
      confirmedRaw_{opened.raw}, kernelValue_{opened.raw}, fadeTimer_{loop}, retryTimer_{loop},
      queue_{std::move(worker), hardware_.route, [this](Raw raw, const Result<>& result) { onWritten(raw, result); }},
      darkness_{loop, source_, hardware_, std::move(guard), queue_.worker()} {
    // A level that cannot be read is most likely the firmware's full.
    standAt(levelOf(opened.raw ? mapping_.placeOf(*opened.raw) : Place{mapping_.ladder().top()}));
}

Display::~Display() {
    for (const Done& writer : writers_) {
        writer(systemFailure(ENODEV, "{}", source_.name));
    }
}

policy::Light Display::lightOf(Place place) const {
    return {place.off ? Output{} : mapping_.policyOutputOf(place.rung), place.off};
}

Raw Display::rawOf(Place place) const {
    return mapping_.rawOf(emulatedPower_ != 0 ? Place{place.rung, true} : place);
}

display::CurrentLevel Display::standing() const {
    return wasSet() ? display::CurrentLevel{target_.slider, shown_.place}
                    : display::currentLevelAt(mapping_, confirmedRaw_, source_.traits.external);
}

void Display::standAt(Level level) {
    fadeTimer_.cancel();
    fade_.stop();
    target_ = shown_ = confirmed_ = level;
    cameFromDarkness_ = false;
    lastLit_ = level.place.off ? lastLit_ : level.place.rung;
}

void Display::set(Slider slider, Millis fade, Done done) {
    // Or a client that repeats its value would keep the fade from ending.
    if (slider == target_.slider && fadeTimer_.pending()) {
        fade = std::min(fade, fade_.remaining(Loop::now()));
    }
    headFor({slider, mapping_.placeOf(slider)}, {fade}, Cause::Client, std::move(done));
}

void Display::moveTo(const policy::Target& target, std::optional<Slider> slider) {
    const bool off = target.light.off;
    const Level level = slider ? Level{*slider, mapping_.placeOf(*slider)}
                               : levelOf({off ? curve::Rung{} : mapping_.rungOfPolicyOutput(target.light.output), off});
    if ((off ? !target_.place.off : level.place != target_.place) || (slider && *slider != target_.slider)) {
        headFor(level, target.ramp, Cause::Policy, nullptr);
    }
}

void Display::headFor(Level level, policy::Ramp ramp, Cause cause, Done done) {
    const Millis now = Loop::now();
    const Output from = fade_.running(now) ? fade_.at(now) : lightOf(shown_.place).output;
    const bool turnsBack = level.slider != target_.slider && level.slider == shown_.slider;
    cameFromDarkness_ = !level.place.off && (shown_.place.off || darkenedByPolicy() || waking());
    target_ = level;
    cause_ = cause;
    beforeFirmware_.reset();
    wishedWhilePaused_ = paused();
    lastLit_ = level.place.off ? lastLit_ : level.place.rung;
    retryDelay_ = 0ms;
    retryTimer_.cancel();

    // A monitor may store each write in memory that wears out.
    ramp = source_.traits.external ? policy::Ramp{} : ramp;
    ramp.floor = ramp.duration > 0ms ? floorOf(mapping_) : 0;
    fade_.start(from, lightOf(level.place).output, ramp, now);
    if (!fade_.running(now) || level.place == shown_.place) {
        fade_.stop();
        fadeTimer_.cancel();
        show(level, std::move(done));
        if (turnsBack) {
            hooks_.changed(false);
        }
        return;
    }
    if (!fadeTimer_.pending()) {
        fadeTimer_.start(fadeStep, [this] { stepFade(); });
    }
    if (done) {
        done({});
    }
}

void Display::stepFade() {
    const Millis now = Loop::now();
    if (!fade_.running(now)) {
        show(target_, nullptr);
        return;
    }
    fadeTimer_.start(fadeStep, [this] { stepFade(); });
    if (const Place place{mapping_.rungOfPolicyOutput(fade_.at(now))}; place != shown_.place) {
        show(place == target_.place ? target_ : levelOf(place), nullptr);
    }
}

// Whatever darkens the screen without a client's asking is undone when the daemon ends, however it ends.
void Display::coverDarkness() {
    if (mustBeRelit()) {
        darkness_.promiseLight(mapping_.rawOf({lastLit_}));
    }
    darkness_.powerDown(wasSet() && shown_.place.off && !shown_.place.exact && !mapping_.canTurnOff());
}

void Display::show(Level level, Done done) {
    const bool moved = level.slider != shown_.slider;
    shown_ = level;
    const Raw raw = rawOf(level.place);
    const bool mustWrite = !paused() && raw != sentRaw_;
    if (!paused()) {
        coverDarkness();
    }
    if (done && (mustWrite || queue_.writing()) && !source_.monitor) {
        writers_.push_back(std::exchange(done, nullptr));
    }
    if (mustWrite) {
        sentRaw_ = raw;
        queue_.write(raw);
    } else if (!queue_.writing() && !paused()) {
        confirmed_ = level;
        if (!mustBeRelit()) {
            darkness_.withdrawLight();
        }
    }
    if (done) {
        done({});
    }
    if (moved && (!mustWrite || source_.monitor)) {
        hooks_.changed(false);
    }
}

void Display::onWritten(Raw raw, const Result<>& result) {
    if (result) {
        kernelValue_ = confirmedRaw_ = raw;
    }
    if (queue_.writing()) {
        if (result && !source_.monitor) {
            hooks_.changed(true);
        }
        return;
    }
    if (!result) {
        onFailure(result.error());
    } else {
        confirmed_ = shown_;
        const bool recovered = !std::exchange(failure_, {}).empty();
        if (!mustBeRelit()) {
            darkness_.withdrawLight();
        }
        hooks_.written();
        if (!source_.monitor || recovered) {
            hooks_.changed(true);
        }
    }
    for (const Done& writer : std::exchange(writers_, {})) {
        writer(result);
    }
}

void Display::onFailure(const Error& error) {
    if (std::exchange(failure_, error.message).empty()) {
        log::warning("{}: {}", source_.name, error.message);
    }
    sentRaw_.reset();
    // The kernel keeps a value even when its driver refuses it.
    if (const auto* sysfs = hardware_.sysfsRoute()) {
        kernelValue_ = sysfs->requested().value_or(Raw{});
    }
    // In a burst, an earlier write may have got through.
    if (confirmedRaw_ && *confirmedRaw_ != rawOf(confirmed_.place)) {
        confirmed_ = levelOf(mapping_.placeOf(*confirmedRaw_));
    }
    const Level wanted = target_;
    const bool stillDark = !wanted.place.off && emulatedPower_ == 0 &&
                           (confirmed_.place.off || (cameFromDarkness_ && confirmed_.place != wanted.place));
    standAt(confirmed_);
    // A writer who hears of the failure keeps the old value, unless that is dark. Any other wish stands, and is tried
    // again.
    if (writers_.empty() || stillDark) {
        target_ = wanted;
        retryDelay_ = stillDark && !source_.monitor ? nextRetryInTheDark(retryDelay_)
                                                    : std::clamp<Millis>(2 * retryDelay_, 500ms, 60s);
        retryTimer_.start(retryDelay_, [this] { show(target_, nullptr); });
        hooks_.changed(false);
    }
}

int Display::power() const {
    return hardware_.sysfsRoute() != nullptr ? hardware_.files->power().value_or(0) : emulatedPower_;
}

void Display::setPower(int power, Done done) {
    if (hardware_.sysfsRoute() == nullptr) {
        emulatedPower_ = power;
        show(shown_, std::move(done));
        return;
    }
    // If this display goes first, the writer still gets an answer.
    const std::shared_ptr<Done> answer{new Done{std::move(done)}, [](Done* unanswered) {
                                           const std::unique_ptr<Done> owned{unanswered};
                                           if (*owned) {
                                               (*owned)(systemFailure(ENODEV, "bl_power"));
                                           }
                                       }};
    worker().run([files = hardware_.files, power] { return files->setPower(power); },
                 [this, power, answer](const Result<>& result) {
                     darkness_.stopPoweringUp();
                     if (!result && power == 0) {
                         darkness_.keepPoweringUp();
                     }
                     std::exchange(*answer, nullptr)(result);
                 });
}

void Display::noticeOtherWriters() {
    const auto* sysfs = hardware_.sysfsRoute();
    if (sysfs == nullptr || paused() || queue_.writing()) {
        return;
    }
    if (const auto value = sysfs->requested(); value && *value != kernelValue_) {
        kernelValue_ = *value;
        adopt(*value, true);
    }
}

void Display::adopt(Raw raw, bool byUser) {
    beforeFirmware_ = byUser ? std::nullopt : std::optional{beforeFirmware_.value_or(target_)};
    sentRaw_ = confirmedRaw_ = raw;
    cause_ = Cause::Found;
    retryTimer_.cancel();
    darkness_.withdrawLight();
    standAt(levelOf(mapping_.placeOf(raw)));
    coverDarkness();
    hooks_.changed(byUser);
    if (byUser) {
        hooks_.setByOthers();
    }
}

void Display::rewrite() {
    if (const auto users = std::exchange(beforeFirmware_, std::nullopt)) {
        standAt(*users);
        cause_ = Cause::Client;
    }
    sentRaw_.reset();
    if (wasSet()) {
        show(shown_, nullptr);
    } else if (confirmedRaw_ && !paused()) {
        // A level that was only found need not be one of ours.
        sentRaw_ = confirmedRaw_;
        queue_.write(*sentRaw_);
    }
}

// Raw 0 and bl_power are how a light is switched off on purpose.
void Display::lightIfBlank() {
    if (wasSet() || paused() || !source_.isPanel() || config_.passesThrough() ||
        confirmedRaw_.value_or(Raw{}) == Raw{} || !mapping_.placeOf(*confirmedRaw_).off || power() != 0) {
        return;
    }
    log::info("{}: raw {} leaves the screen black on this driver; lighting it", source_.name, confirmedRaw_->value);
    const bool policySawItOff = target_.place.off;
    headFor(levelOf(mapping_.nearestLit(*confirmedRaw_)), {}, Cause::Client, nullptr);
    if (policySawItOff) {
        hooks_.setByOthers();
    }
}

void Display::skipFade() {
    if (fadeTimer_.pending()) {
        headFor(target_, {}, cause_, nullptr);
    }
}

void Display::pause() {
    ++pauses_;
}

void Display::unpause() {
    if (--pauses_ == 0) {
        wishedWhilePaused_ = false;
        rewrite();
    }
}

Result<> Display::remap(config::DisplayConfig config, display::DriverModel model, bool keepSlider) {
    auto mapping = display::makeMapping(source_, hardware_.levels, config, model);
    if (!mapping) {
        return errorOf(mapping);
    }
    const Level before = target_;
    const Raw rawBefore = wasSet() || !confirmedRaw_ ? mapping_.rawOf(before.place) : *confirmedRaw_;
    const Raw lastLitRaw = mapping_.rawOf({lastLit_});
    config_ = std::move(config);
    model_ = std::move(model);
    mapping_ = std::move(*mapping);
    lastLit_ = mapping_.placeOf(lastLitRaw).rung;
    beforeFirmware_.reset();

    Level level{std::min(before.slider, mapping_.max()), {}};
    level.place = mapping_.placeOf(level.slider);
    Place sameLight = mapping_.placeOf(rawBefore);
    sameLight.off = sameLight.off && sameLight.exact;
    if (before.place.off && before.place.exact.value_or(Raw{}) == Raw{}) {
        level = levelOf(Place{{}, true});
    } else if (!keepSlider && !wishedWhilePaused_ && sameLight != level.place) {
        level = levelOf(sameLight);
    }
    const bool wasMoving = moving() || retryTimer_.pending();
    standAt(level);
    if (wasMoving || (wasSet() && !paused() && mapping_.rawOf(level.place) != rawBefore)) {
        show(level, nullptr);
    }
    if (level.slider != before.slider) {
        hooks_.changed(false);
    }
    return {};
}

void Display::relight() {
    if (darkenedByPolicy()) {
        headFor(levelOf({lastLit_}), {}, Cause::Policy, nullptr);
    }
}

void Display::relinquish() {
    // Its bus may lead to another monitor by now.
    if (source_.monitor) {
        return;
    }
    std::optional<Raw> level;
    if (mustBeRelit()) {
        level = mapping_.rawOf({lastLit_});
    } else if (moving() && !paused() && writers_.empty()) { // A writer who still waits is told of a failure.
        level = rawOf(target_.place);
    }
    darkness_.undo(level);
}

void Display::finish() {
    retryTimer_.cancel();
    if (cause_ == Cause::Client || waking()) {
        skipFade();
    }
    fadeTimer_.cancel();
}

} // namespace blfs::daemon
