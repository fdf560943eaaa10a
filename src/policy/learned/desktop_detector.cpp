#include "desktop_detector.hpp"

#include "../policies.hpp"

namespace blfs::policy {
namespace {

using namespace std::chrono_literals;

// GNOME writes within a second of a change of light, and KWin after two more.
constexpr Millis reactsWithin = 4s;
constexpr Millis answersMoveWithin = 700ms;
constexpr Millis silentFor = 10s;
constexpr Millis nextOfStreamWithin = 1200ms;
constexpr Millis streamWithin = 30s;
constexpr Millis samplesKeptFor = 12s; // For a burst that is judged at its end.

// As lightChange() gives them.
constexpr double slightChange = 0.08;
constexpr double clearChange = 0.2;
constexpr double changeNeedingAnswer = 0.26;

constexpr double smallStep = 0.03; // Of lightness; less than a key gives.

// An idle daemon may dim twice in a changing room, and a person may twice be quick with a slider.
constexpr double faint = 0.5;
constexpr double weak = 1;
constexpr double fair = 2;
constexpr double strong = 3;
constexpr double proof = 5;

Millis lifetimeOf(double weight) {
    return weight >= fair ? Millis{1h} : streamWithin;
}

} // namespace

void DesktopDetector::noteSample(Lux lux, Lighting shown, Millis now) {
    if (!samples_.empty() && samples_.back().time == now) {
        samples_.pop_back();
    }
    if (samples_.empty() || samples_.back().lux != lux) {
        samples_.push_back({now, lux});
    }
    while (samples_.size() > 1 && samples_[1].time < now - samplesKeptFor) {
        samples_.pop_front();
    }
    const double change = lightChange(answeredLux_.value_or(lux), lux);
    // At either end of the range a desktop has nothing to write.
    const bool isAtEnd = change > 0 ? shown.output >= Output{0.97} : shown.output <= Output{0.001};
    if (!answeredLux_ || isAtEnd || (!active() && evidence_.empty())) {
        answeredLux_ = lux;
    }
    const bool needsAnswer = std::abs(lightChange(*answeredLux_, lux)) >= changeNeedingAnswer;
    unansweredAt_ = needsAnswer ? std::optional{unansweredAt_.value_or(now + silentFor)} : std::nullopt;
}

void DesktopDetector::forgetSamples() {
    samples_.clear();
    answeredLux_.reset();
    unansweredAt_.reset();
}

double DesktopDetector::lightChangeBefore(const Burst& burst) const {
    if (samples_.empty()) {
        return 0;
    }
    const Millis from = std::max(burst.start - reactsWithin, explainedUntil_.value_or(Millis::min()));
    const auto later = std::ranges::upper_bound(samples_, from, {}, &Sample::time);
    return lightChange((later == samples_.begin() ? later : std::prev(later))->lux, samples_.back().lux);
}

bool DesktopDetector::sensorMovedBefore(const Burst& burst) const {
    return samples_.size() > 1 && samples_.back().time > burst.start - reactsWithin;
}

bool DesktopDetector::suspicious(Millis now) const {
    return !evidence_.empty() || now <= suspectUntil_;
}

bool DesktopDetector::followsLight(const Burst& burst) const {
    return std::abs(lightChangeBefore(burst)) >= slightChange;
}

double DesktopDetector::weightOf(const Burst& burst) const {
    if (burst.presence >= Presence::Deliberate) {
        return 0;
    }
    const double light = lightChangeBefore(burst);
    const double step = burst.change();
    const bool answersMove = lastMove_ && burst.start >= *lastMove_ && burst.start - *lastMove_ <= answersMoveWithin;
    const bool sensorMoved = sensorMovedBefore(burst);
    if (!burst.isAttended()) {
        if (answersMove || followsLight(burst)) {
            return step < 0 ? fair : strong;
        }
        return sensorMoved ? weak : 0;
    }
    const bool goesWithLight = step * light >= 0;
    if (answersMove || (goesWithLight && std::abs(light) >= clearChange)) {
        return fair;
    }
    if (std::abs(light) >= (goesWithLight ? slightChange : clearChange)) {
        return weak;
    }
    return sensorMoved && burst.writes == 1 && std::abs(step) < smallStep ? faint : 0;
}

// A desktop's write may happen to come right after a keystroke, and then only its neighbours give it away.
bool DesktopDetector::noteSuspect(const Burst& burst, double weight, bool followedLight, Millis now) {
    const bool isDeliberate = burst.presence == Presence::Deliberate;
    const bool joinsStream = lastInStream_ && now - *lastInStream_ <= silentFor;
    if (weight > 0 ||
        (sensorMovedBefore(burst) && (burst.presence == Presence::Busy || (isDeliberate && joinsStream)))) {
        lastInStream_ = now;
        suspectUntil_ = now + streamWithin;
        return true;
    }
    if (isDeliberate && followedLight) {
        suspectUntil_ = std::max(suspectUntil_, now + nextOfStreamWithin);
    }
    return isDeliberate && followedLight;
}

bool DesktopDetector::weigh(const Burst& burst, Millis now) {
    const double weight = active() ? 0 : weightOf(burst);
    const bool followed = followsLight(burst);
    if (followed) {
        explainedUntil_ = now;
    }
    answeredLux_ = samples_.empty() ? std::nullopt : std::optional{samples_.back().lux};
    unansweredAt_.reset();
    std::erase_if(evidence_, [now](const Evidence& each) { return now - each.time > lifetimeOf(each.weight); });
    const bool isSuspect = noteSuspect(burst, weight, followed, now);
    if (weight == 0) {
        return isSuspect;
    }
    evidence_.push_back({burst.start, weight});
    double total = 0;
    for (const Evidence& each : evidence_) {
        total += each.weight;
    }
    activeSince_ = total >= proof ? std::optional{burst.start} : std::nullopt;
    return true;
}

void DesktopDetector::retractSince(Millis time) {
    std::erase_if(evidence_, [time](const Evidence& each) { return each.time >= time; });
    if (activeSince_ >= time) {
        activeSince_.reset();
    }
}

void DesktopDetector::reset() {
    evidence_.clear();
    lastInStream_.reset();
    suspectUntil_ = Millis::min();
    activeSince_.reset();
    unansweredAt_.reset();
}

void DesktopDetector::expire(Millis now) {
    if (!isDue(unansweredAt_, now)) {
        return;
    }
    // A desktop also falls silent while the screen is blank, so it is recognised sooner the next time.
    const bool wasActive = active();
    reset();
    if (wasActive) {
        evidence_.push_back({now, fair});
    }
    answeredLux_ = samples_.back().lux;
}

} // namespace blfs::policy
