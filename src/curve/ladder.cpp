#include "backlightfs/curve/ladder.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::curve {

std::vector<Ladder::Run> Ladder::litRuns(const Transfer& transfer, double leastDrive, RawRange allowed) {
    std::vector<Run> runs;
    for (const Segment& segment : transfer.segments) {
        Raw dim = std::max(segment.first, allowed.first);
        Raw bright = std::min(segment.last, allowed.last);
        if (dim > bright) {
            continue;
        }
        const auto lit = [&](int raw) { return segment.driveAt(Raw{raw}) >= leastDrive; };
        if (segment.firstDrive == segment.lastDrive) {
            // The middle of a plateau is the safest if its edges are a little off.
            dim = bright = Raw{dim.value + (bright.value - dim.value) / 2};
        } else if (segment.firstDrive < segment.lastDrive) {
            dim.value = firstWhere(dim.value, bright.value, lit);
        } else {
            std::swap(dim, bright);
            dim.value = -firstWhere(-dim.value, -bright.value, [&](int negated) { return lit(-negated); });
        }
        if (lit(dim.value)) {
            runs.push_back({dim, bright, segment.driveAt(dim) / transfer.fullDrive,
                            segment.driveAt(bright) / transfer.fullDrive, Rung{}});
        }
    }
    return runs;
}

Result<Ladder> Ladder::make(const Transfer& transfer, double floor, RawRange allowed, double top) {
    constexpr double barelyLit = 0.5;
    std::vector<Run> runs = litRuns(transfer, barelyLit, allowed);
    if (runs.empty()) {
        return badInput("no raw value from {} to {} lights the panel; widen raw_range", allowed.first.value,
                        allowed.last.value);
    }
    const double brightest = std::ranges::max(runs, {}, &Run::highDrive).highDrive;
    // The margin keeps a level that sits exactly on the floor, whatever the rounding.
    runs = litRuns(transfer, std::max(barelyLit, std::min(floor, brightest) * transfer.fullDrive - 1e-6), allowed);

    // Where runs overlap, the one that spans more light is kept, and of the other what lies outside it.
    std::ranges::stable_sort(runs, std::greater{}, [](const Run& run) { return run.highDrive - run.lowDrive; });
    Ladder ladder;
    for (const Run& run : runs) {
        ladder.fitIn(run);
    }
    ladder.top_ = Rung{-1};
    for (Run& run : ladder.runs_) {
        run.first = Rung{ladder.top_.index + 1};
        ladder.top_ = Rung{run.first.index + run.steps()};
    }
    if (top < 1) {
        ladder.cutAbove(top);
    }
    return ladder;
}

void Ladder::cutAbove(double drive) {
    constexpr double hair = 1e-9;
    const auto isLast = [&](int index) { return driveAt(Rung{index + 1}) > drive + hair; };
    top_ = Rung{firstWhere(0, top_.index, isLast)};
}

int Ladder::Run::steps() const {
    return std::abs(brightest.value - dimmest.value);
}

Raw Ladder::Run::rawAt(int step) const {
    return Raw{dimmest.value + (brightest < dimmest ? -step : step)};
}

double Ladder::Run::driveAt(int step) const {
    return std::lerp(lowDrive, highDrive, static_cast<double>(step) / std::max(1, steps()));
}

void Ladder::fitIn(const Run& run) {
    constexpr double hair = 1e-12; // The same drive may come out of two sums differently.
    const auto firstAbove = [&](double drive) {
        const auto isAbove = [&](int step) { return run.driveAt(step) > drive; };
        return isAbove(run.steps()) ? std::int64_t{firstWhere(0, run.steps(), isAbove)} : run.steps() + std::int64_t{1};
    };
    for (std::int64_t start = 0; start <= run.steps();) {
        const auto from = static_cast<int>(start);
        const auto next = std::ranges::lower_bound(runs_, run.driveAt(from) - hair, {}, &Run::highDrive);
        const bool isLast = next == runs_.end();
        const auto to = static_cast<int>(firstAbove(isLast ? run.highDrive : next->lowDrive - hair) - 1);
        start = std::max(start + 1, firstAbove(isLast ? run.highDrive : next->highDrive + hair));
        if (to >= from) {
            runs_.insert(next, {run.rawAt(from), run.rawAt(to), run.driveAt(from), run.driveAt(to), Rung{}});
        }
    }
}

const Ladder::Run& Ladder::runOf(Rung rung) const {
    return *std::prev(std::ranges::upper_bound(runs_, rung, {}, &Run::first));
}

Raw Ladder::rawAt(Rung rung) const {
    const Run& run = runOf(rung);
    return run.rawAt(rung.index - run.first.index);
}

double Ladder::driveAt(Rung rung) const {
    const Run& run = runOf(rung);
    return run.driveAt(rung.index - run.first.index);
}

Rung Ladder::nearest(double drive) const {
    const Rung above{firstWhere(0, top_.index, [&](int index) { return driveAt(Rung{index}) >= drive; })};
    const Rung below{std::max(0, above.index - 1)};
    return drive - driveAt(below) < driveAt(above) - drive ? below : above;
}

} // namespace blfs::curve
