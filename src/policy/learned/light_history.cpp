#include "light_history.hpp"

#include "burst.hpp"

#include <algorithm>

namespace blfs::policy {
namespace {

constexpr Millis finestSpacing{20}; // Bounds the work for a dense trace.

bool liesBeyond(double lux, Direction direction, Band band) {
    return direction == Direction::Brighter ? lux > band.high : lux < band.low;
}

} // namespace

void LightHistory::add(double lux, Millis now) {
    if (!samples_.empty() && now - samples_.back().time < finestSpacing) {
        samples_.back().lux = lux;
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
