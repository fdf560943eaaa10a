#include "backlightfs/daemon/control/follower.hpp"

#include "backlightfs/daemon/control/light.hpp"

namespace blfs::daemon {
namespace {

constexpr Millis oneScriptWithin{500};

} // namespace

Follower::Follower(Scheduler& scheduler, Light& light, config::Record& record)
    : scheduler_{scheduler}, light_{light}, record_{record}, matching_{light, leader_, record},
      learned_{matching_.learns()}, throttle_{scheduler, Millis{1000}} {}

double Follower::offset() const {
    return matching_.offsetAt(leader_ != nullptr ? leader_->lead().chosenShare : light_.shareOf(light_.target()));
}

// Clients round a percentage either way.
bool Follower::isSameShare(Slider slider, double share) const {
    return std::abs(light_.shareOf(slider) - share) < 0.011;
}

Slider Follower::sliderAt(double share) const {
    const curve::Mapping& mapping = light_.mapping();
    const long wanted = std::lround((share + matching_.offsetAt(share) + record_.shift) * mapping.max().value);
    // An offset alone must not switch it off.
    const long least = share > 0 && mapping.placeOf(Slider{0}).off ? 1 : 0;
    return Slider{static_cast<int>(std::clamp<long>(wanted, least, mapping.max().value))};
}

std::optional<Slider> Follower::levelUnderLowering() const {
    return followed_ && followed_->isLowered() && followed_->chosenShare > 0
               ? std::optional{sliderAt(followed_->chosenShare)}
               : std::nullopt;
}

void Follower::setLeader(Light* leader) {
    if (leader != leader_) {
        const auto level = levelUnderLowering();
        leader_ = nullptr;
        followed_.reset();
        throttle_.cancel();
        switchOn();
        if (level && leader == nullptr && light_.policy().screen() == policy::Screen::On) {
            light_.set(*level, light_.config().fade, Origin::Leader, ignoreResult);
        }
        leader_ = leader;
    }
    moveSoon();
}

void Follower::switchOn() {
    if (std::exchange(switchedOff_, false)) {
        light_.tell(policy::Screen::On);
    }
}

void Follower::moveSoon() {
    // A command for all displays reaches this one just after its leader, and then needs no move.
    constexpr Millis restOfCommand{40};
    if (leader_ != nullptr && leader_->lead() != followed_ && !throttle_.pending()) {
        throttle_.run([this] { light_.lookFirst([this] { moveNow(); }); }, restOfCommand);
    }
}

void Follower::moveNow() {
    if (leader_ == nullptr || leader_->lead() == followed_ ||
        (light_.policy().screen() != policy::Screen::On && !switchedOff_)) {
        return;
    }
    const Lead lead = leader_->lead();
    followed_ = lead;
    if (lead.off) {
        switchedOff_ = true;
        light_.tell(policy::Screen::Off);
    } else {
        switchOn();
        light_.set(sliderAt(lead.share), light_.config().fade, Origin::Leader, ignoreResult);
    }
}

void Follower::onWrite(Slider slider, Origin origin) {
    written_ = {slider, origin};
    if (leader_ == nullptr || origin == Origin::Leader) {
        return;
    }
    throttle_.cancel();
    const Lead lead = leader_->lead();
    const double leadersStep = lead.chosenShare - std::exchange(followed_, lead).value_or(lead).chosenShare;
    const Millis now = scheduler_.now();
    if (!doubted_ || now - doubted_->time > oneScriptWithin) {
        doubted_ = {now,           slider,
                    record_.match, record_.learnedMatch,
                    record_.shift, leaderSetAt_ && now - *std::exchange(leaderSetAt_, std::nullopt) <= oneScriptWithin};
    }
    doubted_->time = now;
    doubted_->slider = slider;
    doubted_->copiesLeader = doubted_->cameAfterLeader &&
                             (isSameShare(slider, lead.share) ||
                              (leadersStep != 0 && isSameShare(slider, light_.shareOf(light_.target()) + leadersStep)));
}

// A script that sets every light may come to this one first. Its value then stays, and says nothing of the offset.
void Follower::onLeaderSet(bool moved) {
    const auto doubted = std::exchange(doubted_, std::nullopt);
    const Lead lead = leader_->lead();
    const bool isAlike = doubted && moved && isSameShare(doubted->slider, lead.share);
    if (!doubted || scheduler_.now() - doubted->time > oneScriptWithin || (doubted->cameAfterLeader && !isAlike)) {
        leaderSetAt_ = scheduler_.now();
        return;
    }
    record_.match = doubted->matchBefore;
    record_.learnedMatch = doubted->pairsBefore;
    record_.shift = doubted->shiftBefore;
    written_ = {doubted->slider, Origin::Leader};
    followed_ = lead;
    throttle_.cancel();
}

// A level that needs no correction is a match too, which a later pair must not move. At either end it may only be the
// nearest that the slider has, and under a dim it is the dim's.
bool Follower::confirmsLevel(Origin origin) const {
    const Slider chosen = light_.target();
    return matching_.learns() && (origin == Origin::Client || origin == Origin::Person) && record_.shift == 0 &&
           !followed_->isLowered() && chosen > Slider{1} && chosen < light_.mapping().max();
}

void Follower::onChoice(Choice choice) {
    const Slider chosen = light_.target();
    const auto written = std::exchange(written_, std::nullopt);
    const Origin origin = written && written->first == chosen ? written->second : Origin::Client;
    if (origin == Origin::Leader || !followed_ || choice == Choice::Relit) {
        return;
    }
    switchedOff_ = false;
    const double distance = light_.shareOf(chosen) - followed_->chosenShare;
    const auto isNil = [this](double share) { return std::abs(share) < light_.shareOf(Slider{1}) / 2; };
    // A write of the level that it is at anyway says nothing: at either end the offset is more than the level shows.
    const bool isNews = isNil(distance) || (chosen != sliderAt(followed_->chosenShare) &&
                                            (followed_->off || chosen != sliderAt(followed_->share)));
    if (!(isNews || confirmsLevel(origin)) || (followed_->off && followed_->chosenShare == 0)) {
        return;
    }
    if (origin == Origin::Group || light_.policy().paused()) {
        const double shift = distance - matching_.offsetAt(followed_->chosenShare);
        record_.shift = isNil(shift) ? 0 : shift;
        return;
    }
    record_.shift = 0;
    // A script that sets every light says nothing of how they look side by side.
    const bool isScripts = written && written->first == chosen && doubted_ && doubted_->copiesLeader;
    if (!matching_.learns()) {
        matching_.teachOffset(isNil(distance) ? 0 : distance);
    } else if (!isScripts) {
        matching_.teachPair({followed_->chosenShare, light_.shareOf(chosen)});
    }
}

void Follower::onSettingsChanged() {
    if (std::exchange(learned_, matching_.learns()) != matching_.learns()) {
        moveAgain();
    }
}

void Follower::forgetPairs() {
    doubted_.reset();
    if (std::exchange(record_.learnedMatch, std::nullopt) && matching_.learns()) {
        moveAgain();
    }
}

void Follower::endShift() {
    record_.shift = 0;
    moveAgain();
}

void Follower::moveAgain() {
    if (followed_) {
        followed_->share = -1; // Unlike any lead, so that a move is due.
        moveSoon();
    }
}

void Follower::stop() {
    leader_ = nullptr;
    throttle_.cancel();
    // Its next leader will say whether it is off.
    record_.memory.screen = switchedOff_ ? policy::Screen::On : record_.memory.screen;
}

} // namespace blfs::daemon
