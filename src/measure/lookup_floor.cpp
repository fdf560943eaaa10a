#include "backlightfs/measure/lookup_floor.hpp"

#include "backlightfs/curve/amdgpu_lookup.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::measure {
namespace {

// Interprets the samples assuming a minimum drive of 0. Each level is then an entry of the lookup table, and the
// driver's luminance at a signal is the index of the entry nearest to that signal.
class ZeroFloorView {
public:
    ZeroFloorView(const Samples& samples, Raw lowest, Raw maxRaw) : max_{maxRaw.value} {
        const auto levelOf = samples.level();
        for (const Sample& sample : samples.all()) {
            if (sample.raw < lowest) {
                continue;
            }
            const int level = levelOf(sample);
            if (levels_.empty() || level != levels_.back()) {
                levels_.push_back(level);
                complete_ = complete_ && (seen_.empty() || positionOf(sample.raw) - seen_.back().position <= 1);
            }
            seen_.push_back({positionOf(sample.raw), level, static_cast<int>(levels_.size())});
        }
    }

    // A table has at most 101 rising levels. With sparse samples, three levels close together indicate a smooth driver.
    [[nodiscard]] bool isLookupTable() const {
        for (std::size_t i = 2; i < seen_.size(); ++i) {
            if (seen_[i].position - seen_[i - 2].position <= 1 && seen_[i].rank - seen_[i - 2].rank == 2 &&
                !complete_) {
                return false;
            }
        }
        return std::ssize(levels_) <= curve::amdgpu::lastIndex + 1 && std::ranges::is_sorted(levels_);
    }

    // g8 picks the entry nearest to the signal, so a signal above half of a lit entry is never dark.
    [[nodiscard]] Raw safeOnG8() const {
        constexpr int truncation = 4;
        const auto isNearest = [&](const Seen& sample) {
            const auto distance = [&](int level) { return std::abs(level - sample.position * step); };
            return distance(sample.level) <= distance(std::ranges::min(levels_, {}, distance)) + truncation;
        };
        return std::ranges::all_of(seen_, isNearest) ? rawAt(levels_.front() / step / 2 + 1) : Raw{0};
    }

    // On g7 the index grows with luminance times position, and the entries seen below a signal bound its luminance.
    [[nodiscard]] Raw safeOnG7() const {
        if (!mayBeG7()) {
            return Raw{0};
        }
        // With unsampled entries the bound is weak, so assume that an eighth of full signal gives at least 5%.
        const int litAnyway = complete_ ? curve::amdgpu::lastSignal : 32;
        int position = 0;
        while (position < litAnyway && indexOnG7(entriesUpTo(position), position) < 1) {
            ++position;
        }
        return rawAt(position);
    }

private:
    static constexpr int step = curve::amdgpu::signalToPwm;

    struct Seen {
        int position = 0;
        int level = 0;
        int rank = 0; // From 1; a lower bound on its table index.
    };

    [[nodiscard]] int positionOf(Raw raw) const {
        return curve::amdgpu::divideRounded(std::int64_t{raw.value} * curve::amdgpu::lastSignal, max_);
    }
    [[nodiscard]] Raw rawAt(int position) const { return Raw{position * max_ / curve::amdgpu::lastSignal}; }

    [[nodiscard]] int entriesUpTo(int signal) const {
        return static_cast<int>(std::ranges::upper_bound(levels_, signal * step) - levels_.begin());
    }

    [[nodiscard]] int rankNearest(int signal) const {
        const auto below = static_cast<std::size_t>(entriesUpTo(signal));
        const bool aboveIsNearer =
            below < levels_.size() && levels_[below - 1] + levels_[below] <= 2 * signal * step + 2;
        return static_cast<int>(below) + (aboveIsNearer ? 1 : 0);
    }

    [[nodiscard]] int indexOnG7(int luminance, int position) const {
        return curve::amdgpu::divideRounded(
            std::int64_t{curve::amdgpu::lastIndex} * step * curve::amdgpu::stepAt(luminance, position), max_);
    }

    [[nodiscard]] bool mayBeG7() const {
        constexpr int quarter = 64;
        const Seen& lowest = seen_.front();
        const auto rises = [&](int position, double share) {
            const auto sample = std::ranges::lower_bound(seen_, position, {}, &Seen::position);
            return sample != seen_.end() && sample->level >= share * sample->position * step;
        };
        // g7 applies the curve twice, which can only darken.
        const auto isBrighter = [](const Seen& sample) {
            return sample.position <= 2 * quarter && sample.level >= sample.position * step;
        };
        if (std::ranges::any_of(seen_, isBrighter)) {
            return false;
        }
        if (!complete_ && levels_.size() > 1) {
            // g7 darkens the lower half more than this with any plausible table.
            return !(rises(quarter, 0.5) && rises(2 * quarter - 1, 0.8));
        }
        // On g7, the luminance needed to light the lowest sample implies a minimum number of levels above it.
        int luminance = 1;
        while (luminance < curve::amdgpu::lastIndex && indexOnG7(luminance, lowest.position) < 1) {
            ++luminance;
        }
        if (indexOnG7(luminance, seen_.back().position) > std::ssize(levels_)) {
            return false;
        }
        // A minimum drive above 0 would make the index higher than predicted.
        return std::ranges::none_of(seen_, [&](const Seen& sample) {
            if (sample.position > 2 * quarter || entriesUpTo(sample.position) == 0) {
                return false;
            }
            // The higher the positions that gave the entries, the more of them the driver may have skipped.
            const int rank = rankNearest(sample.position);
            const int beyond = std::max(0, std::ranges::lower_bound(seen_, rank, {}, &Seen::rank)->position - quarter);
            return sample.rank > indexOnG7(rank + beyond * beyond / 1024, sample.position);
        });
    }

    int max_;
    std::vector<Seen> seen_;
    std::vector<int> levels_;
    bool complete_ = true; // No position between two different levels is unsampled.
};

} // namespace

Raw lowestSafeRaw(const Samples& samples, Raw lowest, Raw maxRaw) {
    // The read-back counts from the minimum drive and the PWM from 0, so a higher PWM shows a minimum above 0.
    constexpr int rounding = 8;
    const auto aboveZero = [&](const Sample& sample) {
        return sample.raw.value > maxRaw.value / 2 || *sample.pwm > sample.reading + rounding;
    };
    if (!curve::amdgpu::mayBeLookupDriver(maxRaw) ||
        (samples.pwmMoves() && samples.readingMoves() && std::ranges::all_of(samples.all(), aboveZero))) {
        return Raw{0};
    }
    const ZeroFloorView view{samples, lowest, maxRaw};
    return view.isLookupTable() ? std::max(view.safeOnG7(), view.safeOnG8()) : Raw{0};
}

} // namespace blfs::measure
