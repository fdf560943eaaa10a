#include "light_history.hpp"

#include <algorithm>

namespace blfs::policy {
namespace {

constexpr Millis coarseSpacing{20};
constexpr Millis lookAhead{100}; // Gives the newest sample some weight at once.

// The integral of a weight that rises in a straight line from 0, a window's length ago.
double weightUpTo(Millis offset) {
    const auto x = static_cast<double>(offset.count());
    return x * (x / 2 + static_cast<double>(androidWindow.count()));
}

bool liesBeyond(double lux, Direction direction, Band band) {
    return direction == Direction::Brighter ? lux > band.high : lux < band.low;
}

} // namespace

Band bandAround(double value, const Hysteresis& hysteresis) {
    const auto k =
        static_cast<std::size_t>(std::ranges::upper_bound(hysteresis.levels, value) - hysteresis.levels.begin());
    return {value * (1 - hysteresis.darken.at(k)), value * (1 + hysteresis.brighten.at(k))};
}

void LightHistory::add(double lux, Millis now) {
    if (samples_.empty() || samples_.back().time != now) {
        samples_.push_back({now, lux});
        return;
    }
    Sample& newest = samples_.back();
    newest = {now, lux, std::min(newest.least, lux), std::max(newest.most, lux)};
}

void LightHistory::addCoarsely(double lux, Millis now) {
    if (!samples_.empty() && now - samples_.back().time < coarseSpacing) {
        samples_.back() = {samples_.back().time, lux};
    } else if (samples_.empty() || samples_.back().lux != lux) {
        samples_.push_back({now, lux});
    }
}

void LightHistory::dropBefore(Millis time) {
    while (samples_.size() > 1 && samples_[1].time <= time) {
        samples_.pop_front();
    }
    if (!samples_.empty()) {
        samples_.front().time = std::max(samples_.front().time, time);
    }
}

LightHistory::Average LightHistory::average(Millis horizon, Millis now) const {
    // Summing differences keeps the average of steady light exact.
    double sum = 0;
    Millis end = lookAhead;
    for (auto sample = samples_.rbegin(); sample != samples_.rend() && end > -horizon; ++sample) {
        const Millis begin = std::max(sample->time - now, -horizon);
        sum += (sample->lux - newest()) * (weightUpTo(end) - weightUpTo(begin));
        end = begin;
    }
    const double total = weightUpTo(lookAhead) - weightUpTo(end);
    // Each millisecond adds the greatest weight at the new end, and takes at most as much from the rest.
    const auto turnover = static_cast<double>(2 * (androidWindow + lookAhead).count());
    return {newest() + sum / total, turnover / total};
}

double LightHistory::spread() const {
    const auto [least, most] = std::ranges::minmax_element(samples_, {}, &Sample::lux);
    return most->lux - least->lux;
}

void LightHistory::forEachSince(Millis from, Millis now, auto visit) const {
    Millis end = now;
    for (auto sample = samples_.rbegin(); sample != samples_.rend() && end > from; ++sample) {
        const Millis begin = std::max(sample->time, from);
        if (begin < end) {
            visit(sample->lux, static_cast<double>((end - begin).count()));
        }
        end = begin;
    }
}

std::optional<Millis> LightHistory::beyondSince(Direction direction, Band band) const {
    std::optional<Millis> since;
    for (auto sample = samples_.rbegin(); sample != samples_.rend() && liesBeyond(sample->lux, direction, band);
         ++sample) {
        since = sample->time;
        if (!liesBeyond(sample->least, direction, band) || !liesBeyond(sample->most, direction, band)) {
            break;
        }
    }
    return since;
}

LightHistory::Tally LightHistory::beyond(Direction direction, Band band, Millis from, Millis now) const {
    Tally tally;
    bool inRun = false;
    forEachSince(from, now, [&](double lux, double length) {
        const bool counts = liesBeyond(lux, direction, band);
        tally.share += counts ? length / static_cast<double>((now - from).count()) : 0;
        tally.runs += counts && !inRun ? 1 : 0;
        inRun = counts;
    });
    return tally;
}

LightHistory::Middle LightHistory::middle(double trim, Millis from, Millis now) const {
    std::vector<std::pair<double, double>> spans;
    double total = 0;
    forEachSince(from, now, [&](double lux, double length) {
        spans.emplace_back(lux, length);
        total += length;
    });
    std::ranges::sort(spans);

    std::optional<Lux> least;
    Lux most{newest()};
    double below = 0;
    double sum = 0;
    for (const auto& [lux, length] : spans) {
        const double kept = std::min(below + length, (1 - trim) * total) - std::max(below, trim * total);
        below += length;
        if (kept > 0) {
            most = Lux{lux};
            least = least.value_or(most);
            sum += kept * lightChange(*least, most);
        }
    }
    if (!least || *least == most) {
        return {most, most, most};
    }
    return {*least, std::clamp(changedBy(*least, sum / ((1 - 2 * trim) * total)), *least, most), most};
}

} // namespace blfs::policy
