#include "dusk_damper.hpp"

#include "burst.hpp"

#include <algorithm>
#include <utility>

namespace blfs::policy {
namespace {

constexpr Lux duskEnds{25};
constexpr double fewLux = 12;
constexpr double leastSwing = 0.15; // As lightChange() gives it.
constexpr int turnsToRest = 2;
constexpr Millis shortestDuskRest = std::chrono::minutes{1};
constexpr Millis longestDuskRest = std::chrono::minutes{15};

} // namespace

void DuskDamper::note(Lux lux, Millis now) {
    const auto before = std::exchange(newest_, lux);
    if (!before || std::max(*before, lux) > duskEnds || std::abs(lux.value - before->value) > fewLux) {
        swings_.reset();
        expire();
    } else if (std::abs(lightChange(*before, lux)) >= leastSwing) {
        noteSwing(*before, lux, now);
    }
}

void DuskDamper::noteSwing(Lux from, Lux to, Millis now) {
    const bool rising = to > from;
    if (!swings_ || now - swings_->lastTurn > longestDuskRest) {
        swings_ = Swings{from, from, rising, now};
    }
    Swings& swings = *swings_;
    if (std::exchange(swings.rising, rising) != rising) {
        swings.longestStay = std::max(swings.longestStay, now - std::exchange(swings.lastTurn, now));
        ++swings.turns;
    }
    const bool hasBeenThere = isAlike(std::clamp(to, swings.least, swings.most), to);
    swings.least = std::min(swings.least, to);
    swings.most = std::max(swings.most, to);
    if (swings.turns < turnsToRest || !hasBeenThere) {
        return expire();
    }
    rest_ = rest_.value_or(changedBy(swings.least, lightChange(swings.least, swings.most) / 2));
    cancelDeadline();
    resumeDeadline(now);
}

void DuskDamper::resumeDeadline(Millis now) {
    if (rest_ && !settledAt_) {
        settledAt_ = now + std::clamp(3 * swings_->longestStay, shortestDuskRest, longestDuskRest);
    }
}

void DuskDamper::expire() {
    rest_.reset();
    settledAt_.reset();
}

} // namespace blfs::policy
