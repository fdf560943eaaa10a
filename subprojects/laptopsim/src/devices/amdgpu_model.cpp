#include "devices/amdgpu_model.hpp"

#include <algorithm>
#include <array>

namespace laptopsim {
namespace {

using Point = Pairs::value_type;

// AMD's reference table has a point at every even luminance from 2% to 98%.
constexpr std::array defaultSignals{14,  16,  18,  21,  23,  26,  29,  32,  35,  38,  41,  44,  48,  52,  55,  59,  62,
                                    67,  71,  75,  80,  84,  88,  93,  98,  103, 108, 113, 118, 123, 129, 135, 140, 146,
                                    152, 158, 164, 171, 177, 183, 190, 197, 204, 211, 218, 225, 232, 240, 247};

Int interpolate(Point below, Point above, Int position) {
    return below.first +
           divideRounded((above.first - below.first) * (position - below.second), above.second - below.second);
}

} // namespace

Words panelTableNames() {
    return {"default", "sparse", "narrow", "zero-floor", "one-point", "none"};
}

// All but the default are made up, each to show one trait of real tables.
PanelTable panelTable(const std::string& name) {
    if (name == "sparse") {
        return {
            16, 255, {{10, 26}, {20, 40}, {30, 55}, {40, 74}, {50, 97}, {60, 122}, {70, 150}, {80, 181}, {90, 216}}};
    }
    if (name == "narrow") {
        return {20, 240, {{15, 30}, {35, 58}, {55, 100}, {75, 150}, {88, 196}}};
    }
    if (name == "zero-floor") {
        return {0, 255, {{0, 4}, {5, 9}, {25, 40}, {50, 96}, {75, 168}, {99, 252}}};
    }
    if (name == "one-point") {
        return {10, 255, {{1, 12}}};
    }
    PanelTable table;
    if (name == "default") {
        for (const int signal : defaultSignals) {
            table.points.emplace_back(2 * (std::ssize(table.points) + 1), signal);
        }
    }
    return table;
}

std::vector<std::uint8_t> atifReply(const PanelTable& table) {
    const Int count = std::ssize(table.points);
    std::vector<Int> fields{10 + 2 * count, 0, 0, 0, 0, 100, 32, table.minSignal, table.maxSignal, count};
    for (const auto& [luminance, signal] : table.points) {
        fields.insert(fields.end(), {luminance, signal});
    }
    fields.resize(256);
    return {fields.begin(), fields.end()};
}

Int AmdgpuModel::lowest() const {
    // The kernels that have `scale` also replace a least of 0 nits.
    return aux ? 1000 * std::max<Int>(minNits, generation >= 4 ? 1 : 0)
               : 257 * (limitsAreSane() ? table.minSignal : 12);
}

Int AmdgpuModel::highest() const {
    return aux ? 1000 * maxNits : 257 * (limitsAreSane() ? table.maxSignal : 255);
}

Int AmdgpuModel::maxBrightness() const {
    if (generation <= 1) {
        return 255;
    }
    return generation <= 4 ? span() : highest();
}

Int AmdgpuModel::luminanceAt(Int position) const {
    const auto& points = table.points;
    if (position > points.back().second) {
        return points.back().first;
    }
    if (const Point middle = points[points.size() / 2];
        (generation == 2 || generation == 3) && position < middle.second) {
        return interpolate({0, 0}, middle, position);
    }
    const auto above =
        std::find_if(points.begin(), points.end(), [&](Point point) { return point.second >= position; });
    if (above->second == position) {
        return above->first;
    }
    if (above == points.begin()) {
        return interpolate({0, 0}, *above, position);
    }
    const Point below = *std::prev(above);
    return generation >= 4 && below.first == 0 ? above->first : interpolate(below, *above, position);
}

Int AmdgpuModel::applyCurve(Int written) const {
    const Int curveScale = generation == 2 ? 65535 : 255;
    const Int position =
        generation == 1 ? written : divideRounded(written * curveScale, dividesByHighest() ? highest() : span());
    if (generation <= 3 && position > table.points.back().second) {
        return written;
    }
    const Int curved = divideRounded(luminanceAt(position) * position, 101);
    if (minimumOnce) {
        return divideRounded(curved * highest(), 255);
    }
    return generation == 1 ? curved : lowest() + divideRounded(curved * span(), curveScale);
}

Int AmdgpuModel::unlimitedLevel(Int written) const {
    const bool curved = curveInUse() && generation != 9;
    return lowest() + divideRounded(span() * (curved ? applyCurve(written) : written), fullScale());
}

// The whole curve, from no light to the greatest signal.
Pairs AmdgpuModel::pointsWithEnds(Int leastSignal) const {
    Pairs points{{0, leastSignal}};
    if (curveInUse()) {
        points.insert(points.end(), table.points.begin(), table.points.end());
    }
    points.emplace_back(100, highest() / 257);
    return points;
}

Int AmdgpuModel::lookUp(Int index) const {
    const Pairs points = pointsWithEnds(lowest() / 257);
    const auto stalls = [](Point below, Point above) {
        return above.first <= below.first || above.second <= below.second;
    };
    if (index == 100) {
        return highest();
    }
    if (std::adjacent_find(points.begin(), points.end(), stalls) != points.end()) {
        return lowest() + (span() - 101) * index * index / 10201 + index;
    }
    const auto above = std::find_if(points.begin(), points.end(), [&](Point point) { return point.first > index; });
    const Point below = *std::prev(above);
    return 257 * below.second +
           257 * (above->second - below.second) * (index - below.first) / (above->first - below.first);
}

Int AmdgpuModel::indexFor(Int written) const {
    if (generation == 7) {
        return std::min<Int>(100, divideRounded(100 * unlimitedLevel(written), span()));
    }
    if (generation == 9) {
        return divideRounded(100000 * written, highest()) / 1000;
    }
    const Int position = divideRounded(255 * std::max(written, lowest()), highest());
    if (table.points.empty()) {
        return divideRounded(100 * position, 255);
    }
    const Pairs points = pointsWithEnds(0);
    const auto above =
        std::find_if(points.begin(), points.end(), [&](Point point) { return point.second >= position; });
    if (above == points.end()) {
        return 100;
    }
    return above->second == position ? above->first : interpolate(*std::prev(above), *above, position);
}

Int AmdgpuModel::level(Int written) const {
    if (usesLookupTable() && generation == 8 && !curveEnabled) {
        return lowest() + span() * divideRounded(100000 * std::max(written, lowest()), highest()) / 100000;
    }
    if (usesLookupTable()) {
        return lookUp(indexFor(written));
    }
    const Int level = unlimitedLevel(written);
    if (aux || level <= 0xffff) {
        return level;
    }
    return overflowWraps ? level & 0xffff : 0;
}

Int AmdgpuModel::actualBrightness(Int written) const {
    if (usesLookupTable() && generation == 9) {
        return divideRounded(highest() * indexFor(written), 100);
    }
    const Int reached = level(written);
    return reached < lowest() ? 0 : divideRounded(fullScale() * (reached - lowest()), span());
}

} // namespace laptopsim
