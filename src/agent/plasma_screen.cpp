#include "plasma_screen.hpp"

#include "backlightfs/fs/node.hpp"

#include <cmath>

namespace blfs::agent {
namespace {

constexpr int onePoint = kwinFull / 100;
constexpr Millis signalComesWithin{200};
constexpr Millis kwinFadesWithin{600};

} // namespace

PlasmaScreen::PlasmaScreen(const Peers& peers, const ServedLight& light, const KwinOutput& output)
    : peers_{peers}, light_{light}, output_{output}, retry_{peers.loop}, attribution_{peers.loop},
      heldWritesSeen_{peers.daemon.view().heldWrites}, headroomTimer_{peers.loop} {}

// As KWin counts: a panel's least is 1.
int PlasmaScreen::toSlider(int level) const {
    return static_cast<int>(std::lround(std::lerp(isPanel() ? 1.0 : 0.0, light_.max, 1.0 * level / kwinFull)));
}

int PlasmaScreen::toKwin(int slider) const {
    const int least = isPanel() && light_.max > 1 ? 1 : 0;
    return static_cast<int>(std::lround(1.0 * kwinFull * std::max(slider - least, 0) / (light_.max - least)));
}

// Either scale may be the finer one.
bool PlasmaScreen::agree() const {
    return toSlider(output_.brightness) == light_.level || toKwin(light_.level) == output_.brightness;
}

void PlasmaScreen::send(std::string_view verb, std::optional<int> slider) {
    if (peers_.daemon.send(verb, light_.name, slider)) {
        const ServedLight* light = peers_.daemon.view().find(light_.name);
        light_ = light != nullptr ? *light : light_;
    }
}

DesktopState PlasmaScreen::state() const {
    if (output_.automatic) {
        return DesktopState::Automatic;
    }
    return output_.hdr || needsHeadroom_ ? DesktopState::Hdr : DesktopState::InStep;
}

void PlasmaScreen::startAfresh() {
    changeWaits_ = false;
    passedDimming_ = kwinFull;
    told_ = telling_ ? told_ : std::nullopt;
    retryDelay_ = {};
}

void PlasmaScreen::update(const ServedLight& light, const KwinOutput& output, bool isPaired) {
    light_ = light;
    noteLevel(std::exchange(output_, output).brightness);
    if (!peers_.daemon.view().active) {
        return startAfresh();
    }
    if (isPanel()) {
        watchForHeadroom();
    } else {
        offer();
    }
    if (isPanel() ? state() != DesktopState::InStep : output_.hdr) {
        stoodBack_ = true;
        changeWaits_ = false;
        passedDimming_ = std::nullopt;
        return;
    }
    // The panel may be at full. A policy will go on to its own level, but without one this is the level to have.
    if (std::exchange(stoodBack_, false) && isPanel()) {
        send(fs::verbs::impose, toSlider(output_.brightness));
        return;
    }
    passChangeOn(isPaired);
    passDimmingOn();
    // Under its automatic brightness, KWin would learn from what we tell it.
    if (isPaired && !changeWaits_ && !output_.automatic) {
        tellKwin();
    }
}

// KWin asks at once only if the monitor is not at KWin's level, and only its asking shows that it took the offer.
void PlasmaScreen::offer() {
    if (light_.usesDdc && !output_.ddcAllowed) {
        offer_.reset();
        requested_.reset();
    } else if (!offer_) {
        int level = toKwin(light_.level);
        if (level == output_.brightness) {
            level += level == kwinFull ? -1 : 1;
        }
        offered_ = level;
        offer_ = peers_.kwin.offerMonitor(output_, light_.usesDdc, level, [this](int asked) { requested_ = asked; });
    }
}

void PlasmaScreen::noteLevel(int before) {
    if (output_.brightness == before) {
        return;
    }
    changeWaits_ = output_.brightness != std::exchange(offered_, std::nullopt) && output_.brightness != told_;
    told_ = changeWaits_ && telling_ ? told_ : std::nullopt;
    retryDelay_ = {};
    retry_.cancel();
    if (changeWaits_ && !attribution_.pending()) {
        attribution_.start(signalComesWithin, peers_.updateSoon);
    }
    headroomTimer_.cancel();
    heldWritesSeen_ = peers_.daemon.view().heldWrites;
}

// To show HDR on an ordinary panel, KWin raises the backlight and darkens the rest. It tells nobody, so this shows
// only as writes above its level that are no fade.
void PlasmaScreen::watchForHeadroom() {
    const auto isRaised = [this](int slider) {
        return toKwin(slider) > output_.brightness + 2 * onePoint && slider > toSlider(output_.brightness);
    };
    if (needsHeadroom_) {
        needsHeadroom_ = isRaised(light_.level);
    } else if (const std::uint64_t writes = peers_.daemon.view().heldWrites;
               std::exchange(heldWritesSeen_, writes) != writes && !headroomTimer_.pending() &&
               isRaised(peers_.daemon.view().heldWrite)) {
        headroomTimer_.start(kwinFadesWithin, [this, isRaised] {
            needsHeadroom_ = isRaised(peers_.daemon.view().heldWrite);
            // The daemon then makes that write, and must have done so before the next look at the light.
            peers_.daemon.report({Desktop::Plasma, state()});
        });
    }
}

void PlasmaScreen::passChangeOn(bool isPaired) {
    const auto byPerson = peers_.powerdevil.isPersonsChoice(output_.brightness);
    // A monitor's pairing may show only with the request that follows a person's first change.
    if (!changeWaits_ || (attribution_.pending() && (!byPerson || (!isPaired && !isPanel())))) {
        return;
    }
    changeWaits_ = false;
    attribution_.cancel();
    if ((isPaired || isPanel()) && !agree()) {
        send(byPerson == true ? fs::verbs::choose : fs::verbs::impose, toSlider(output_.brightness));
        // A power profile's level, unlike a person's, leaves the screen dimmed.
        passedDimming_ = byPerson == true ? passedDimming_ : std::nullopt;
    }
}

void PlasmaScreen::passDimmingOn() {
    // KWin may dim a monitor by darkening the picture, and then asks for no lower level.
    const bool asksForIt = isPanel() || requested_.value_or(kwinFull) < output_.brightness - 1;
    const int dimming = asksForIt ? output_.dimming : kwinFull;
    if (std::exchange(passedDimming_, dimming) != dimming) {
        send(fs::verbs::ceiling,
             dimming < kwinFull ? std::optional{toSlider(output_.brightness * dimming / kwinFull)} : std::nullopt);
    }
}

void PlasmaScreen::tellKwin() {
    const int level = toKwin(light_.level);
    // Each change has KWin save its settings, so a fade is told in whole points.
    const bool isInStep = agree() || (light_.fading && std::abs(level - output_.brightness) < onePoint);
    if (isInStep || telling_ || told_ == level || retry_.pending()) {
        return;
    }
    told_ = level;
    telling_ = peers_.kwin.setBrightness(output_, level, [this] { onAnswer(); });
}

// KWin refuses while outputs come and go, and until it has the screen back from another session. And powerdevil may
// undo the level at once with its older one. So what counts is that the level shows, which cancels this retry.
void PlasmaScreen::onAnswer() {
    constexpr Millis firstRetry{250};
    constexpr Millis lastRetry{4000};
    telling_.reset();
    if (told_ && retryDelay_ < lastRetry) {
        retryDelay_ = std::max(2 * retryDelay_, firstRetry);
        retry_.start(retryDelay_, [this] {
            told_.reset();
            peers_.updateSoon();
        });
    }
}

} // namespace blfs::agent
