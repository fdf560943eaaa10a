#include "backlightfs/daemon/displays/follower.hpp"

#include "backlightfs/daemon/displays/display.hpp"

#include <cmath>

namespace blfs::daemon {
namespace {

double shareOf(Slider slider, const Display& display) {
    return 1.0 * slider.value / display.controller.mapping().max().value;
}

} // namespace

const std::string& Follower::leader() const {
    static const std::string none;
    return display_.source().isDuplicate() ? none : display_.controller.setup().config.follow;
}

Slider Follower::sliderAt(double share) const {
    const curve::Mapping& mapping = display_.controller.mapping();
    const long wanted = std::lround((share + offset()) * mapping.max().value);
    // An offset alone must not switch it off.
    const long least = share > 0 && mapping.placeOf(Slider{0}).off ? 1 : 0;
    return Slider{static_cast<int>(std::clamp<long>(wanted, least, mapping.max().value))};
}

void Follower::onLeaderChanged(const Display& leader) {
    const Display& lit = leader.mirror.lit();
    const double share = shareOf(leader.mirror.target(), leader);
    // Not a level that was only found: firmware may keep a panel at 0 under a shut lid.
    const bool off = (lit.controller.wasSet() && lit.controller.targetLight().off) || lit.files.switchedOff();
    const bool lowered = off || lit.policy.screen() != policy::Screen::On;
    lead_ = Lead{share, lowered && lead_ ? lead_->undimmedShare : share, off};
    moveSoon();
}

void Follower::loseLeader() {
    lead_.reset();
    followed_.reset();
    throttle_.cancel();
    switchOn();
}

void Follower::switchOn() {
    if (std::exchange(switchedOff_, false)) {
        display_.policy.handle(policy::Screen::On);
    }
}

void Follower::moveSoon() {
    // A command for all displays reaches this one just after its leader, and then needs no move.
    constexpr Millis restOfCommand{40};
    if (lead_ != followed_ && !throttle_.pending()) {
        throttle_.run([this] { display_.levelWatch.refreshBeforeMove([this] { moveNow(); }); }, restOfCommand);
    }
}

void Follower::moveNow() {
    if (lead_ == followed_ || (display_.policy.screen() != policy::Screen::On && !switchedOff_)) {
        return;
    }
    followed_ = lead_;
    if (lead_->off) {
        switchedOff_ = true;
        display_.policy.handle(policy::Screen::Off);
        return;
    }
    switchOn();
    sent_ = sliderAt(lead_->share);
    display_.mirror.set(*sent_, display_.controller.setup().config.fade, [](const Result<>&) {});
}

void Follower::onWrite() {
    throttle_.cancel();
    followed_ = lead_;
    sent_.reset();
}

void Follower::onChoice(Choice choice) {
    const Slider chosen = display_.controller.target();
    if (std::exchange(sent_, std::nullopt) == chosen || !followed_ || choice == Choice::Relit) {
        return;
    }
    switchedOff_ = false;
    const double offset = shareOf(chosen, display_) - followed_->undimmedShare;
    const bool isLevelWithLeader = std::abs(offset) < shareOf(Slider{1}, display_) / 2;
    // A write of the level that it is at anyway says nothing: at either end the offset is more than the level shows.
    if (isLevelWithLeader ||
        (chosen != sliderAt(followed_->undimmedShare) && (followed_->off || chosen != sliderAt(followed_->share)))) {
        offset_ = {leader(), isLevelWithLeader ? 0 : offset};
        save_.request([store = store_, name = display_.source().identity(), stored = offset_] {
            return store.saveOffset(name, stored);
        });
    }
}

void Follower::stop() {
    lead_ = followed_;
    throttle_.cancel();
    save_.stopDelaying();
}

} // namespace blfs::daemon
