#include "backlightfs/measure/probe.hpp"

#include <algorithm>

namespace blfs::measure {
namespace {

// The middles of the largest gaps, sorted to start near `from`, because jumping about would strobe the screen.
std::vector<Raw> nextSweep(std::vector<Gap> gaps, int most, Raw from) {
    std::ranges::sort(gaps, std::greater{}, &Gap::lightness);
    std::vector<Raw> sweep;
    for (const Gap& gap : gaps) {
        if (std::ssize(sweep) >= most || gap.lightness < gaps.front().lightness / 2) {
            break;
        }
        sweep.push_back(gap.middle);
    }
    std::ranges::sort(sweep);
    if (!sweep.empty() && sweep.back().value - from.value < from.value - sweep.front().value) {
        std::ranges::reverse(sweep);
    }
    return sweep;
}

} // namespace

Sample Samples::take(Raw raw) {
    const auto place = std::ranges::lower_bound(samples_, raw, {}, &Sample::raw);
    if (place != samples_.end() && place->raw == raw) {
        return *place;
    }
    const auto sample = catching([&] { return probe_.take(raw); });
    timedOut_ = timedOut_ || (!sample && sample.error().code == ETIME);
    return *samples_.insert(place, orThrow(sample));
}

std::optional<Sample> Samples::takeIfInTime(Raw raw) {
    const auto sample = catching([&] { return take(raw); });
    return !sample && sample.error().code == ETIME ? std::nullopt : std::optional{orThrow(sample)};
}

void Samples::takeWhileTimeLasts(const std::vector<Raw>& raws) {
    swept_ = true;
    for (const Raw raw : raws) {
        if (!takeIfInTime(raw)) {
            return;
        }
    }
}

void Samples::fillGaps(const std::function<std::vector<Gap>()>& findGaps, Raw from, int most) {
    for (auto gaps = findGaps(); !gaps.empty(); gaps = findGaps()) {
        const auto sweep = nextSweep(gaps, std::min(most - static_cast<int>(samples_.size()), left()), from);
        takeWhileTimeLasts(sweep);
        if (sweep.empty()) {
            return;
        }
        from = sweep.back();
    }
}

bool Samples::has(Raw raw) const {
    return std::ranges::binary_search(samples_, raw, {}, &Sample::raw);
}

bool Samples::pwmMoves() const {
    return std::ranges::all_of(samples_, [](const Sample& sample) { return sample.pwm.has_value(); }) &&
           std::ranges::adjacent_find(samples_, std::not_equal_to{}, &Sample::pwm) != samples_.end();
}

bool Samples::readingMoves() const {
    return std::ranges::adjacent_find(samples_, std::not_equal_to{}, &Sample::reading) != samples_.end();
}

} // namespace blfs::measure
