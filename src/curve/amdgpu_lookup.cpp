#include "backlightfs/curve/amdgpu_lookup.hpp"

#include "backlightfs/curve/ladder.hpp"

#include <algorithm>

namespace blfs::curve::amdgpu {
namespace {

constexpr std::string_view g7Name = "amdgpu-g7";
constexpr std::string_view g8Name = "amdgpu-g8";

// The curve is applied as before, and its PWM then taken for a percentage.
int indexOnG7(const LookupDriver& lookup, Raw raw) {
    const Generation earlier = lookup.generation == LookupGeneration::G7 ? Generation::G5 : Generation::G6;
    const Driver driver{earlier, lookup.low, lookup.high};
    const int position = driver.positionOf(raw);
    const int level = lookup.points->empty()
                          ? raw.value
                          : driver.levelOfStep(stepAt(percentAt(earlier, *lookup.points, position), position));
    const int span = lookup.high - lookup.low;
    const int pwm = lookup.low + divideRounded(std::int64_t{span} * level, lookup.high);
    return std::min(lastIndex, divideRounded(std::int64_t{lastIndex} * pwm, span));
}

int indexOnG8(const LookupDriver& lookup, Raw raw) {
    const int position = divideRounded(std::int64_t{lastSignal} * std::max(raw.value, lookup.low), lookup.high);
    const auto& points = *lookup.points;
    if (points.empty()) {
        return divideRounded(std::int64_t{lastIndex} * position, lastSignal);
    }
    if (position <= points.back().signal) {
        return percentAt(Generation::G1, points, position);
    }
    return std::min(lastIndex, between(points.back(), {lastIndex, lookup.high / signalToPwm}, position));
}

} // namespace

int LookupDriver::indexAt(Raw raw) const {
    if (generation == LookupGeneration::G9) {
        return divideRounded(std::int64_t{100'000} * raw.value, high) / 1000;
    }
    return generation == LookupGeneration::G8 ? indexOnG8(*this, raw) : indexOnG7(*this, raw);
}

int LookupDriver::driveOfIndex(int index) const {
    LuminancePoint left{0, low / signalToPwm};
    int drive = high;
    for (std::size_t i = 0; i <= points->size() && index < lastIndex; ++i) {
        const LuminancePoint right = i < points->size() ? (*points)[i] : LuminancePoint{lastIndex, high / signalToPwm};
        // Unless the points rise strictly, the kernel uses a parabola.
        if (right.percent <= left.percent || right.signal <= left.signal) {
            constexpr int entries = lastIndex + 1;
            return low + (high - low - entries) * index * index / (entries * entries) + index;
        }
        if (left.percent <= index && index < right.percent) {
            drive = signalToPwm * left.signal + signalToPwm * (right.signal - left.signal) * (index - left.percent) /
                                                    (right.percent - left.percent);
        }
        left = right;
    }
    return drive;
}

int LookupDriver::readingAt(Raw raw) const {
    if (generation == LookupGeneration::G9) {
        return divideRounded(std::int64_t{high} * indexAt(raw), lastIndex);
    }
    return divideRounded(std::int64_t{high} * (driveAt(raw) - low), high - low);
}

Raw LookupDriver::firstRawAt(int index) const {
    return Raw{firstWhere(0, high + 1, [&](int raw) { return indexAt(Raw{raw}) >= index; })};
}

std::string_view LookupDriver::name() const {
    return generation == LookupGeneration::G9 ? g9Name : generation == LookupGeneration::G8 ? g8Name : g7Name;
}

LookupTable LookupDriver::drives() const {
    LookupTable entries{};
    for (int index = 0; int& entry : entries) {
        entry = driveOfIndex(index++);
    }
    return entries;
}

Transfer LookupDriver::transfer(const LookupTable& entries) const {
    Transfer result;
    result.name = name();
    result.fullDrive = lastSignal * signalToPwm;
    // g9 reads back the index, which says nothing of the drive.
    if (generation != LookupGeneration::G9) {
        result.readBack = ReadBackScale{low, high, high};
    }
    for (Raw first{0}; first.value <= high;) {
        const int index = indexAt(first);
        const Raw next = std::max(firstRawAt(index + 1), Raw{first.value + 1});
        result.segments.push_back({first, Raw{next.value - 1}, entries.at(index), entries.at(index)});
        first = next;
    }
    return result;
}

LookupDriver plainG9(Raw maxRaw) {
    static const std::vector<LuminancePoint> none;
    return {LookupGeneration::G9, LuminanceTable{}.minSignal * signalToPwm, maxRaw.value, &none};
}

bool suitsFirmwareCurve(const Transfer& transfer) {
    return transfer.table && transfer.name != g7Name && transfer.name != g8Name;
}

} // namespace blfs::curve::amdgpu
