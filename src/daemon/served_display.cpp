#include "backlightfs/daemon/served_display.hpp"

#include "backlightfs/base/log.hpp"

#include <cmath>

namespace blfs::daemon {

namespace {

constexpr Millis followEvery{1000};

} // namespace

ServedDisplay::ServedDisplay(Context& context, const World& world, OpenedDisplay opened,
                             std::optional<policy::Learned> learned, std::unique_ptr<Worker> worker, Hooks hooks)
    : context_{context}, world_{world}, hooks_{std::move(hooks)}, configured_{opened.config},
      levelIsReadable_{opened.levelIsReadable}, followPace_{context.loop, followEvery},
      display_{context.loop,
               std::move(opened),
               std::move(worker),
               context.guard,
               {[this](bool hardwareWritten) { hooks_.changed(*this, {hardwareWritten, writersOfBrightness_ > 0}); },
                [this] {
                    readBack_.afterWrite();
                    level_.afterWrite();
                },
                [this] { automation_.userChoseElsewhere(); }}},
      automation_{context, world, display_, learned, hooks_.needsChanged}, readBack_{context, display_},
      displayOn_{context.loop, display_}, level_{context, display_, !levelIsReadable_} {}

void ServedDisplay::lookAgain() {
    readBack_.lookAgain();
    displayOn_.look();
}

void ServedDisplay::saveNow() {
    automation_.saveNow();
    level_.saveNow();
}

void ServedDisplay::wish(Slider slider, Millis fade, Done reply) {
    if (mirrored_ != nullptr) {
        wishOnMirror({slider, toPanel(slider)}, fade, std::move(reply));
    } else {
        setOwnLight(slider, fade, std::move(reply));
    }
}

void ServedDisplay::setOwnLight(Slider slider, Millis fade, Done reply) {
    const curve::Place place = display_.mapping().placeOf(slider);
    // The write would be skipped as one that changes nothing, so be sure of that.
    if (display_.mapping().rawOf(place) == display_.raw()) {
        display_.noticeOtherWriters();
    }
    // The target of a light that is still moving is a choice too: the light is not there yet.
    const bool isWish = slider != display_.target() || place.off != display_.targetLight().off || display_.moving();
    // A level that was only found, or that the hardware refused, is still worth writing.
    if (!isWish && display_.wasSet() && display_.failure().empty()) {
        reply({});
        return;
    }
    followPace_.cancel();
    display_.set(slider, fade, [this, slider, isWish, reply = std::move(reply)](const Result<>& result) {
        reply(result);
        // A wish for light stands though its first write failed. With ENODEV this object may be on its way out.
        if (isWish && (result || (result.error().code != ENODEV && display_.target() == slider))) {
            automation_.userChose();
        }
    });
}

void ServedDisplay::handle(const policy::Event& event) {
    if (!automation_.stepsMonitor() || !policy::isBrightnessKey(event)) {
        automation_.handle(event);
        return;
    }
    // The monitor has buttons of its own, so the step starts from a fresh reading.
    readBack_.refresh([this, request = std::get<policy::Key>(event) == policy::Key::Up ? "+5%" : "-5%"] {
        writeRequest(request, [](const Result<>&) {});
    });
}

void ServedDisplay::follow(double share) {
    // A value written to the follower stands until the leader moves.
    if (std::exchange(followed_, share) == share) {
        return;
    }
    const Slider slider{static_cast<int>(std::lround(share * display_.mapping().max().value))};
    followPace_.run([this, slider] { wish(slider, display_.config().fade, [](const Result<>&) {}); });
}

void ServedDisplay::reconfigure() {
    config::DisplayConfig fresh = display_.source().configIn(context_.config);
    const config::DisplayConfig before = std::exchange(configured_, fresh);
    if (fresh.curve.maxBrightness != display_.config().curve.maxBrightness) {
        log::warning("{}: clients read max_brightness only once, so the new one waits for a restart", name());
        fresh.curve.maxBrightness = display_.config().curve.maxBrightness;
    }
    // What was chosen through `control` stays, unless the file now says something new about it.
    fresh.curve.kind = fresh.curve.kind == before.curve.kind ? display_.config().curve.kind : fresh.curve.kind;
    if (fresh.follow != before.follow) {
        followed_.reset();
        followPace_.cancel();
    }
    if (fresh != display_.config()) {
        if (const auto done = display_.remap(fresh, display_.model(), false); !done) {
            log::warning("{}; its old settings stay", done.error().message);
            return;
        }
        automation_.remapped();
        readBack_.lookAgain();
    }
    if (fresh.policy != before.policy) {
        automation_.choose(fresh.policy);
    }
}

Result<> ServedDisplay::hold() {
    if (held_ || display_.paused()) {
        return systemFailure(EBUSY, "{}", name());
    }
    held_ = true;
    display_.finish();
    display_.pause();
    return {};
}

void ServedDisplay::release() {
    if (!std::exchange(held_, false)) {
        return;
    }
    const config::StateStore& store = context_.store;
    display_.worker().run([source = display_.source(), hardware = display_.hardware(),
                           store] { return display::loadModel(source, hardware, store); },
                          [this](display::DriverModel known) {
                              if (known.origin == display::Origin::Calibrated &&
                                  display_.remap(display_.config(), std::move(known), false)) {
                                  readBack_.forgetContradiction();
                              }
                              display_.unpause();
                          });
}

} // namespace blfs::daemon
