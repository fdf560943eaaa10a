#include "backlightfs/daemon/display.hpp"

#include "backlightfs/base/log.hpp"

#include <algorithm>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using curve::Place;

constexpr Millis fadeStep = 17ms; // Each write is a uevent, so no more than 60 a second.
constexpr int powerDown = 4;      // FB_BLANK_POWERDOWN

// Firmware and platform drivers run ACPI methods, and logind is another process.
bool mayBeQuick(const display::Source& source, const display::Hardware& hardware) {
    return source.usesSysfs() && source.device->type == "raw" && !source.isExternal() && hardware.files->writable();
}

} // namespace

Display::Display(Loop& loop, OpenedDisplay opened, std::unique_ptr<Worker> worker, display::Guard& guard, Hooks hooks)
    : source_{std::move(opened.source)}, hardware_{std::move(opened.hardware)}, knowledge_{std::move(opened.knowledge)},
      config_{std::move(opened.config)}, mapping_{std::move(opened.mapping)}, guard_{guard}, hooks_{std::move(hooks)},
      firstReading_{opened.reading}, sentRaw_{opened.raw}, confirmedRaw_{opened.raw}, kernelValue_{opened.raw},
      fadeTimer_{loop}, retryTimer_{loop}, queue_{std::move(worker), hardware_.route, mayBeQuick(source_, hardware_),
                                                  [this](Raw raw, const Result<>& result) { onWritten(raw, result); }} {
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
    return mapping_.rawOf({place.rung, place.off || emulatedPower_ != 0});
}

void Display::standAt(Level level) {
    fadeTimer_.cancel();
    fade_.stop();
    target_ = shown_ = confirmed_ = level;
    lastLit_ = level.place.off ? lastLit_ : level.place.rung;
}

void Display::set(Slider slider, Millis fade, Done done) {
    headFor({slider, mapping_.placeOf(slider)}, {fade}, Cause::Client, std::move(done));
}

void Display::moveTo(const policy::Target& target, std::optional<Slider> slider) {
    const bool off = target.light.off;
    const Level level = slider ? Level{*slider, mapping_.placeOf(*slider)}
                               : levelOf({off ? curve::Rung{} : mapping_.rungOfPolicyOutput(target.light.output), off});
    if (level.place != target_.place || (slider && *slider != target_.slider)) {
        headFor(level, target.ramp, Cause::Policy, nullptr);
    }
}

void Display::headFor(Level level, policy::Ramp ramp, Cause cause, Done done) {
    const Millis now = Loop::now();
    const Output from = fade_.running(now) ? fade_.at(now) : lightOf(shown_.place).output;
    target_ = level;
    cause_ = cause;
    beforeFirmware_.reset();
    wishedWhilePaused_ = paused();
    lastLit_ = level.place.off ? lastLit_ : level.place.rung;
    retryDelay_ = 0ms;
    retryTimer_.cancel();

    // A monitor may store each write in memory that wears out.
    fade_.start(from, lightOf(level.place).output, source_.isExternal() ? policy::Ramp{} : ramp, now);
    if (!fade_.running(now) || level.place == shown_.place) {
        fade_.stop();
        fadeTimer_.cancel();
        show(level, std::move(done));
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
    const bool unasked = (shown_.place.off && cause_ == Cause::Policy) || emulatedPower_ != 0;
    if (const auto relight = unasked ? hardware_.route->asFileWrite(mapping_.rawOf({lastLit_})) : std::nullopt) {
        guard_.promise("light " + source_.name, *relight);
    }
    const bool wantDown = shown_.place.off && !mapping_.canTurnOff() && hardware_.sysfsRoute() != nullptr;
    if (std::exchange(poweredDown_, wantDown) == wantDown) {
        return;
    }
    const std::string reason = "power " + source_.name;
    guard_.promise(reason, {source_.device->syspath + "/bl_power", "0\n"});
    worker().run([files = hardware_.files, wantDown] { return files->setPower(wantDown ? powerDown : 0); },
                 [this, reason](const Result<>& result) {
                     if (result && !poweredDown_) {
                         guard_.withdraw(reason);
                     }
                 });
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
        if (emulatedPower_ == 0 && !(shown_.place.off && cause_ == Cause::Policy)) {
            guard_.withdraw("light " + source_.name);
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
    if (failure_.empty()) {
        log::warning("{}: {}", source_.name, error.message);
    }
    failure_ = error.message;
    sentRaw_.reset();
    // The kernel keeps a value even when its driver refuses it.
    if (const auto* sysfs = hardware_.sysfsRoute()) {
        kernelValue_ = sysfs->requested().value_or(Raw{});
    }
    const Level wanted = target_;
    standAt(confirmed_);
    // A writer who hears of the failure keeps the old value. Any other wish stands, and is tried again.
    if (writers_.empty()) {
        target_ = wanted;
        retryDelay_ = std::clamp<Millis>(2 * retryDelay_, 500ms, 60s);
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
                 [answer](const Result<>& result) { std::exchange(*answer, nullptr)(result); });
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
    guard_.withdraw("light " + source_.name);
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

void Display::pause() {
    ++pauses_;
}

void Display::unpause() {
    if (--pauses_ == 0) {
        wishedWhilePaused_ = false;
        rewrite();
    }
}

Result<> Display::remap(config::DisplayConfig config, display::Knowledge knowledge, bool keepSlider) {
    auto mapping = display::makeMapping(source_, hardware_, config, knowledge);
    if (!mapping) {
        return errorOf(mapping);
    }
    const Level before = target_;
    const Raw rawBefore = wasSet() || !confirmedRaw_ ? mapping_.rawOf(before.place) : *confirmedRaw_;
    const Raw lastLitRaw = mapping_.rawOf({lastLit_});
    config_ = std::move(config);
    knowledge_ = std::move(knowledge);
    mapping_ = std::move(*mapping);
    lastLit_ = mapping_.placeOf(lastLitRaw).rung;
    beforeFirmware_.reset();

    Level level{before.slider, mapping_.placeOf(before.slider)};
    if (before.place.off) {
        level = levelOf(Place{{}, true});
    } else if (const Place place{mapping_.placeOf(rawBefore).rung};
               !keepSlider && !wishedWhilePaused_ && place != level.place) {
        level = levelOf(place);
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

void Display::relinquish() {
    if (shown_.place.off && cause_ == Cause::Policy && !source_.monitor && !worker().busy()) {
        static_cast<void>(hardware_.route->write(mapping_.rawOf({lastLit_})));
    }
    if (poweredDown_) {
        static_cast<void>(hardware_.files->setPower(0));
    }
    guard_.withdraw("light " + source_.name);
    guard_.withdraw("power " + source_.name);
}

void Display::finish() {
    retryTimer_.cancel();
    if (fadeTimer_.pending() && cause_ == Cause::Client) {
        headFor(target_, {}, cause_, nullptr);
    }
    fadeTimer_.cancel();
}

} // namespace blfs::daemon
