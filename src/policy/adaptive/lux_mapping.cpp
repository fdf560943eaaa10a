#include "backlightfs/policy/lux_mapping.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::policy {
namespace {

using curve::Point;

constexpr double luxOffset = 0.25;  // Keeps ratios finite at 0 lux.
constexpr double leastRoom = 0.004; // Lets the curve rise again from an output of 0.
constexpr double sameLux = 1e-9;

std::vector<Point> zip(const std::vector<double>& xs, const std::vector<double>& ys) {
    std::vector<Point> points;
    for (std::size_t i = 0; i < std::min(xs.size(), ys.size()); ++i) {
        points.push_back({xs[i], ys[i]});
    }
    return points;
}

std::vector<Point> tableOf(const AdaptiveParameters& parameters) {
    return zip(parameters.lux, parameters.nits.empty() ? parameters.output : parameters.nits);
}

// Pulls in the entries beyond `previous` until one fits: the output may not change faster than the light does.
template <typename Iterator>
void smoothFrom(Iterator previous, const Iterator& end) {
    for (auto entry = std::next(previous); entry != end; previous = entry++) {
        const double level = previous->y;
        const double scaled = level * ((entry->x + luxOffset) / (previous->x + luxOffset));
        const double limited = entry->x > previous->x ? std::clamp(entry->y, level, std::max(scaled, level + leastRoom))
                                                      : std::clamp(entry->y, scaled, level);
        if (limited == entry->y) {
            return;
        }
        entry->y = limited;
    }
}

void insertUserPoint(std::vector<Point>& table, UserPoint point) {
    auto place = std::ranges::lower_bound(table, point.lux.value - sameLux, {}, &Point::x);
    if (place == table.end() || place->x > point.lux.value + sameLux) {
        place = table.insert(place, {point.lux.value, 0});
    }
    place->y = point.output.value;
    smoothFrom(place, table.end());
    smoothFrom(std::make_reverse_iterator(std::next(place)), table.rend());
}

} // namespace

LuxMapping::LuxMapping(const AdaptiveParameters& parameters, const AdaptivePreferences& taught)
    : panel_{panelOf(parameters)}, spline_{bentTable(parameters, taught)} {}

Output LuxMapping::at(Lux lux) const {
    const double value = spline_(lux.value);
    return Output{panel_ ? panel_->toOutput(value) : value};
}

double LuxMapping::adjustmentFor(const AdaptiveParameters& parameters, UserPoint point) {
    const auto panel = panelOf(parameters);
    const double value = curve::Spline{tableOf(parameters)}(point.lux.value);
    const double base = panel ? panel->toOutput(value) : value;
    const double want = point.output.value;
    // Near the ends a power barely moves the curve, so the exact answer would be extreme.
    if (base <= 0.1 || base >= 0.9) {
        return std::clamp(want - base, -1.0, 1.0);
    }
    if (want <= 0 || want >= 1) {
        return want <= 0 ? -1 : 1;
    }
    const double adjustment = -std::log(std::log(want) / std::log(base)) / std::log(parameters.maxGamma);
    return std::isnan(adjustment) ? 0 : std::clamp(adjustment, -1.0, 1.0);
}

std::optional<LuxMapping::Panel> LuxMapping::panelOf(const AdaptiveParameters& parameters) {
    if (parameters.nits.empty()) {
        return std::nullopt;
    }
    return Panel{curve::Spline{zip(parameters.panelNits, parameters.panelOutput)},
                 curve::Spline{zip(parameters.panelOutput, parameters.panelNits)}};
}

std::vector<Point> LuxMapping::bentTable(const AdaptiveParameters& parameters,
                                         const AdaptivePreferences& taught) const {
    std::vector<Point> table = tableOf(parameters);
    const double power = std::pow(parameters.maxGamma, -taught.adjustment);
    for (Point& entry : table) {
        entry.y = std::pow(panel_ ? panel_->toOutput(entry.y) : entry.y, power);
    }
    if (taught.point) {
        insertUserPoint(table, *taught.point);
    }
    if (panel_) {
        for (Point& entry : table) {
            entry.y = panel_->toNits(entry.y);
        }
    }
    return table;
}

Correction correctionOf(const AdaptiveParameters& parameters, const std::string& profile) {
    const auto found = parameters.profiles.find(profile);
    if (found == parameters.profiles.end() || parameters.nits.empty()) {
        return {};
    }
    return {std::clamp(found->second.scale, 0.5, 2.0), std::clamp(found->second.translate, -0.6, 0.7)};
}

} // namespace blfs::policy
