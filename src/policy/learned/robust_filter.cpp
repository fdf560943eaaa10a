#include "robust_filter.hpp"

#include "../policies.hpp"
#include "burst.hpp"

#include <array>

namespace blfs::policy {
namespace {

constexpr double mostWildShare = 0.4;
constexpr Millis presentLightSpan{4000};

// The more often a change is interrupted, the longer it takes to tell it from chance.
struct Majority {
    Millis span;
    double share;
};
constexpr std::array majorities{Majority{Millis{12000}, 0.8}, Majority{Millis{24000}, 0.7},
                                Majority{Millis{64000}, 1 - mostWildShare}};
constexpr Millis historyLength = majorities.back().span;

} // namespace

bool RobustFilter::sample(Lux lux, Millis now) {
    const Lux sane{std::clamp(lux.value, 0.0, brightestSample)};
    newestIsConfirmed_ = !history.empty() && isAlike(Lux{history.newest()}, sane);
    newestAt_ = now;
    history.addCoarsely(sane.value, now);
    damper_.resumeDeadline(now);
    return evaluate(now);
}

bool RobustFilter::assume(Lux lux, Millis now) {
    forgetAmbient();
    believed = Lux{std::clamp(lux.value, 0.0, brightestSample)};
    firstSeenAt_.reset();
    damper_.note(*believed, now);
    static_cast<void>(sample(lux, now));
    return true;
}

bool RobustFilter::evaluate(Millis now) {
    nextLook.reset();
    if (history.empty()) {
        return false;
    }
    const auto before = ambient();
    history.dropBefore(now - historyLength);
    if (const auto found = believed ? findChange(now) : findFirstLight(now)) {
        firstSeenAt_ = believed ? std::nullopt : std::optional{history.start()};
        believed = found->lux;
        history.dropBefore(found->since);
        damper_.note(found->lux, now);
    }
    if (isDue(damper_.deadline(), now)) {
        damper_.expire();
    }
    if (!believed) {
        nextLook = firstLightAt();
    } else if (const auto run = currentRun()) {
        nextLook = std::max(run->countsAt, now + Millis{1});
    }
    return ambient() != before;
}

void RobustFilter::forgetSamples() {
    LightFilter::forgetSamples();
    damper_.cancelDeadline();
}

void RobustFilter::forgetAmbient() {
    believed.reset();
    damper_ = {};
}

std::optional<Millis> RobustFilter::deadline() const {
    return earlier(nextLook, damper_.deadline());
}

// The first light needs two samples that agree, or one that lasts. Light that does neither is averaged.
Millis RobustFilter::firstLightAt() const {
    const Millis known = newestIsConfirmed_
                             ? newestAt_
                             : std::min(newestAt_ + longestWildSample, history.start() + 2 * presentLightSpan);
    return std::max(known, warmAt());
}

std::optional<RobustFilter::Finding> RobustFilter::findFirstLight(Millis now) const {
    if (now < firstLightAt()) {
        return std::nullopt;
    }
    if (newestIsConfirmed_ || now >= newestAt_ + longestWildSample) {
        return Finding{Lux{history.newest()}, newestAt_};
    }
    return Finding{history.middle(mostWildShare, history.start(), now).mean, history.start()};
}

std::optional<RobustFilter::Run> RobustFilter::currentRun() const {
    for (const Direction direction : {Direction::Brighter, Direction::Darker}) {
        // As on Android, a debounce that is longer than its window turns that direction off.
        if (const auto since = history.beyondSince(direction, band()); since && debounce(direction) <= androidWindow) {
            // A sensor may start with several wild samples, so the first value yields to what has lasted longer.
            const Millis toOutlast = firstSeenAt_ ? std::max(*since - *firstSeenAt_, longestWildSample) : Millis::max();
            return Run{direction, *since, *since + std::min(debounce(direction), toOutlast)};
        }
    }
    return std::nullopt;
}

std::optional<RobustFilter::Finding> RobustFilter::findChange(Millis now) const {
    const auto run = currentRun();
    if (!run) {
        return std::nullopt;
    }
    if (run->countsAt <= now) {
        const Millis from = now - std::min(run->countsAt - run->since, presentLightSpan);
        return Finding{history.middle(mostWildShare, from, now).mean, run->since};
    }
    const auto found = findMajority(run->direction, now);
    return found ? found : findFlicker(run->direction, now);
}

std::optional<RobustFilter::Finding> RobustFilter::findMajority(Direction direction, Millis now) const {
    for (const auto& [span, share] : majorities) {
        const Millis from = now - span;
        if (from >= history.start() && history.beyond(direction, band(), from, now).share >= share) {
            return Finding{history.middle(mostWildShare, from, now).mean, from};
        }
    }
    return std::nullopt;
}

// Quick flicker between two levels has no majority. If one of them was taken for the light, this finds their middle.
std::optional<RobustFilter::Finding> RobustFilter::findFlicker(Direction direction, Millis now) const {
    constexpr int leastRuns = 16;
    constexpr double strayShare = 0.1;
    constexpr double widestRatio = 10; // Beyond it one of the two is wild, and nothing shows which.
    const Millis from = now - historyLength;
    if (from < history.start()) {
        return std::nullopt;
    }
    const auto away = history.beyond(direction, band(), from, now);
    const Direction opposite = direction == Direction::Brighter ? Direction::Darker : Direction::Brighter;
    if (away.runs < leastRuns || away.share <= mostWildShare ||
        history.beyond(opposite, band(), from, now).share > strayShare) {
        return std::nullopt;
    }
    const auto levels = history.middle(0.25, from, now);
    const double width = lightChange(levels.least, levels.most);
    const Lux middle = changedBy(levels.least, width / 2);
    const bool isNew = middle.value < band().low || middle.value > band().high;
    return isNew && width < std::log(widestRatio) ? std::optional{Finding{middle, now}} : std::nullopt;
}

} // namespace blfs::policy
