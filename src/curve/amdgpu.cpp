#include "backlightfs/curve/amdgpu.hpp"

#include "backlightfs/curve/ladder.hpp"

#include <algorithm>
#include <cstdlib>

namespace blfs::curve::amdgpu {
namespace {

constexpr int fullPwm = 65535;
constexpr int lastPosition = lastSignal * lastSignal / leastSignalSpan + 1;

int positionsOverSpan(Generation generation) {
    return generation == Generation::G2 ? fullPwm : lastSignal;
}

void addDrivers(std::vector<Driver>& drivers, int max, int low, bool aux) {
    for (const Generation generation :
         {Generation::G2, Generation::G3, Generation::G4, Generation::G5, Generation::G6}) {
        const int high = generation >= Generation::G5 ? max : max + low;
        if (aux ? high > 2 * low : high <= fullPwm && high - low >= leastSignalSpan * signalToPwm) {
            drivers.push_back({generation, low, high, aux});
        }
    }
}

} // namespace

int divideRounded(std::int64_t dividend, std::int64_t divisor) {
    return static_cast<int>((dividend + divisor / 2) / divisor);
}

int between(LuminancePoint left, LuminancePoint right, int position) {
    if (right.signal <= left.signal) {
        return right.percent;
    }
    return left.percent + divideRounded(std::int64_t{right.percent - left.percent} * (position - left.signal),
                                        right.signal - left.signal);
}

int percentAt(Generation generation, const std::vector<LuminancePoint>& points, int position) {
    const LuminancePoint& middle = points[points.size() / 2];
    if ((generation == Generation::G2 || generation == Generation::G3) && position < middle.signal) {
        return between({}, middle, position);
    }
    const auto right = std::ranges::lower_bound(points, position, {}, &LuminancePoint::signal);
    if (right == points.end()) {
        return points.back().percent;
    }
    if (right == points.begin()) {
        return between({}, *right, position);
    }
    const LuminancePoint& left = *std::prev(right);
    return generation >= Generation::G4 && left.percent == 0 ? right->percent : between(left, *right, position);
}

int stepAt(int percent, int position) {
    return divideRounded(std::int64_t{percent} * position, 101);
}

Staircase staircaseOf(Generation generation, const std::vector<LuminancePoint>& points) {
    if (points.empty() || generation == Generation::G0) {
        return {};
    }
    Staircase staircase((generation <= Generation::G3 ? points.back().signal : lastPosition) + 1);
    for (int position = 0; int& step : staircase) {
        step = stepAt(percentAt(generation, points, position), position);
        ++position;
    }
    return staircase;
}

void extendPastLastSignal(Staircase& staircase) {
    const int lastPercent = divideRounded(std::int64_t{staircase.at(lastSignal)} * 101, lastSignal);
    for (auto position = static_cast<int>(staircase.size()); position <= lastPosition; ++position) {
        staircase.push_back(stepAt(lastPercent, position));
    }
}

Raw Driver::maxRaw() const {
    if (isEightBit()) {
        return Raw{lastSignal};
    }
    return Raw{generation >= Generation::G5 ? high : high - low};
}

Raw Driver::safeTop() const {
    return generation == Generation::G5 ? Raw{high - low} : maxRaw();
}

int Driver::positionOf(Raw raw) const {
    if (isEightBit()) {
        return raw.value;
    }
    return divideRounded(std::int64_t{raw.value} * positionsOverSpan(generation),
                         generation >= Generation::G6 ? high : high - low);
}

Raw Driver::firstRawAt(int position) const {
    return Raw{firstWhere(0, maxRaw().value + 1, [&](int raw) { return positionOf(Raw{raw}) >= position; })};
}

int Driver::levelOfStep(int step) const {
    if (generation == Generation::G8b) {
        return divideRounded(std::int64_t{step} * high, lastSignal);
    }
    return isEightBit() ? step : low + divideRounded(std::int64_t{step} * (high - low), positionsOverSpan(generation));
}

int Driver::nearestStep(int level) const {
    if (generation == Generation::G8b) {
        return divideRounded(std::int64_t{level} * lastSignal, high);
    }
    return isEightBit()
               ? level
               : divideRounded(std::int64_t{std::max(0, level - low)} * positionsOverSpan(generation), high - low);
}

int Driver::levelAt(Raw raw, const Staircase& staircase) const {
    const auto position = static_cast<std::size_t>(positionOf(raw));
    return position < staircase.size() ? levelOfStep(staircase[position]) : raw.value;
}

ReadBackScale Driver::readBack() const {
    return {low, high, isEightBit() ? lastSignal : high};
}

int Driver::driveOfLevel(int level) const {
    const int drive = low + divideRounded(std::int64_t{high - low} * level, readBack().top);
    return !aux && drive > fullPwm ? 0 : drive;
}

Transfer Driver::transfer(const Staircase& staircase) const {
    Transfer result;
    result.name = staircase.empty()               ? "amdgpu-linear"
                  : generation == Generation::G8b ? "amdgpu-g8b"
                                                  : fmt::format("amdgpu-g{}", static_cast<int>(generation));
    result.fullDrive = aux ? high : fullPwm;
    result.readBack = readBack();
    Raw first{0};
    for (int position = 0; const int step : staircase) {
        const Raw next = firstRawAt(++position);
        const int drive = driveOfLevel(levelOfStep(step));
        if (next == first) {
            continue;
        }
        if (result.segments.empty() || result.segments.back().lastDrive != drive) {
            result.segments.push_back({first, first, drive, drive});
        }
        result.segments.back().last = Raw{next.value - 1};
        first = next;
    }
    if (first <= maxRaw()) {
        result.segments.push_back({first, maxRaw(), driveOfLevel(first.value), driveOfLevel(maxRaw().value)});
    }
    return result;
}

std::vector<Driver> driversWith(Raw maxRaw, const LuminanceTable& likely, bool scaleShowsTable) {
    constexpr int greatestLeastNits = 200;
    constexpr int greatestMillinits = 100'000'000;
    std::vector<Driver> drivers;
    const int max = maxRaw.value;
    for (int low = 0; low <= (lastSignal - leastSignalSpan) * signalToPwm; low += signalToPwm) {
        if (max == lastSignal) {
            for (int high = fullPwm; high >= low + leastSignalSpan * signalToPwm; high -= signalToPwm) {
                // Without a table in use this is also g0.
                drivers.push_back({Generation::G1, low, high, false});
            }
        } else if (max % signalToPwm == 0 && max <= fullPwm) {
            addDrivers(drivers, max, low, false);
        }
    }
    // Those later kernels take 1 nit where the EDID gives no least. g8b's read-back cannot tell that from 0.
    const bool isAux = max % millinitsPerNit == 0 && max <= greatestMillinits;
    for (int nits = scaleShowsTable ? 1 : 0; isAux && nits <= greatestLeastNits; ++nits) {
        const int low = nits * millinitsPerNit;
        addDrivers(drivers, max, low, true);
        if (scaleShowsTable && max > 2 * low) {
            drivers.push_back({Generation::G8b, low, max, true});
        }
    }
    std::ranges::stable_sort(drivers, {}, [&](const Driver& driver) {
        return driver.aux ? std::abs(driver.low - millinitsPerNit)
                          : 2 * std::abs(driver.high - likely.maxSignal * signalToPwm) +
                                std::abs(driver.low - likely.minSignal * signalToPwm);
    });
    if (max == lastSignal) {
        // Nothing shows an 8-bit AUX panel's limits; these are the driver's defaults.
        drivers.push_back({Generation::G1, millinitsPerNit, 512 * millinitsPerNit, true});
    }
    return drivers;
}

bool mayBeLookupDriver(Raw maxRaw) {
    return maxRaw.value % signalToPwm == 0 && maxRaw.value >= leastSignalSpan * signalToPwm && maxRaw.value <= fullPwm;
}

bool mayBeG5(Raw maxRaw, const std::optional<LuminanceTable>& firmware) {
    const LuminanceTable usual;
    return mayBeLookupDriver(maxRaw) && (firmware ? maxRaw.value == firmware->maxSignal * signalToPwm
                                                  : maxRaw.value != (usual.maxSignal - usual.minSignal) * signalToPwm);
}

Transfer cautiousTransfer(Raw maxRaw, bool tableMayStartDark, bool topMayBlank) {
    // Above g2's cliff and the first entry of g7 to g9, and below g3's fall and g5's overflow.
    const int share = !mayBeLookupDriver(maxRaw) ? 200 : tableMayStartDark ? 8 : 100;
    const Raw first{std::min(maxRaw.value, maxRaw.value / share + 1)};
    const Raw last{maxRaw.value <= lastSignal ? maxRaw.value : static_cast<int>(maxRaw.value * 0.94)};
    const Segment usual{Raw{0}, maxRaw, LuminanceTable{}.minSignal * signalToPwm, fullPwm};
    Transfer transfer;
    transfer.name = "amdgpu-unmeasured";
    transfer.fullDrive = fullPwm;
    transfer.segments = {{first, last, static_cast<int>(usual.driveAt(first)), static_cast<int>(usual.driveAt(last))}};
    if (last < maxRaw && !topMayBlank) {
        transfer.segments.push_back({maxRaw, maxRaw, fullPwm, fullPwm});
    }
    return transfer;
}

} // namespace blfs::curve::amdgpu
