#include "backlightfs/display/contrast_part.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::display {
namespace {

Raw litRawAt(const curve::Mapping& mapping, double share) {
    return mapping.rawOf({mapping.placeOf(Slider{static_cast<int>(std::lround(share * mapping.max().value))}).rung});
}

// The user's points were chosen for the brightness, so they move up with it.
std::vector<curve::Point> pointsAbove(const curve::Mapping& plain, RawRange used, double percent) {
    std::vector<curve::Point> points;
    for (int step = 0; step <= 100; ++step) {
        const double above = litRawAt(plain, step / 100.0).value - used.first.value;
        points.push_back({std::lerp(percent, 100.0, step / 100.0),
                          std::lerp(percent, 100.0, above / (used.last.value - used.first.value))});
    }
    return points;
}

// Nobody knows how much light a step of contrast takes away. So the steps are given the drives that bring the curve to
// the least brightness just where the part ends.
Result<curve::Mapping> mappingOver(RawRange used, double part, const curve::Settings& settings, curve::Panel panel) {
    constexpr int full = 1 << 30;
    constexpr double dimmest = 0.02;
    constexpr double leastShare = 1e-6; // Each step needs a drive of its own.
    const curve::Shape shape{settings.kind, settings, panel.table, dimmest, 1};
    const double share = std::clamp(shape.at(part).value, leastShare, 0.99);
    const auto driveAt = [&](int depth) {
        const double output = share * (hw::contrastSteps - depth) / hw::contrastSteps;
        return static_cast<int>(std::lround(full * std::lerp(dimmest, 1.0, output)));
    };
    panel.allowed = {hw::rawBelow(used.first, hw::contrastSteps), used.last};
    curve::Transfer transfer = curve::linearTransfer(used, true);
    transfer.fullDrive = full;
    transfer.segments = {{panel.allowed.first, hw::rawBelow(used.first, 1), driveAt(hw::contrastSteps), driveAt(1)},
                         {used.first, used.last, driveAt(0), full}};
    return curve::Mapping::make(transfer, settings, panel);
}

} // namespace

bool mayHaveContrast(hw::Route& route, const config::DisplayConfig& config) {
    hw::ContrastControl* control = route.contrast();
    if (control == nullptr || !wantsContrast(config)) {
        return control != nullptr;
    }
    const auto found = control->get();
    return found || found.error().code != ENOTSUP;
}

Result<curve::Mapping> withContrastPart(const curve::Mapping& plain, const config::DisplayConfig& config,
                                        const curve::Panel& panel) {
    const RawRange used{litRawAt(plain, 0), litRawAt(plain, 1)};
    if (used.first >= used.last) {
        return plain;
    }
    // `used` has the floor and the top in it already.
    curve::Settings settings = config.curve;
    settings.kind = plain.kind();
    settings.floorPercent = 0;
    settings.topPercent = 100;
    settings.points = pointsAbove(plain, used, config.contrastBelowPercent);
    const double part = config.contrastBelowPercent / 100;
    auto mapping = mappingOver(used, part, settings, panel);
    // Any curve but `points` evens out its steps where levels are few, and that can move the part's end.
    const double margin = 1.0 / plain.max().value;
    if (mapping && (litRawAt(*mapping, std::min(part + margin, 1.0)) < used.first ||
                    litRawAt(*mapping, std::max(part - margin, 0.0)) > used.first)) {
        settings.kind = curve::Kind::Points;
        mapping = mappingOver(used, part, settings, panel);
    }
    return mapping;
}

curve::Place placeOn(const curve::Mapping& mapping, Raw raw) {
    if (hw::depthOf(raw) > 0) {
        const Raw lowest = mapping.ladder().rawAt({});
        raw = hw::depthOf(lowest) > 0 ? hw::rawBelow(hw::brightnessOf(lowest), hw::depthOf(raw)) : lowest;
    }
    return mapping.placeOf(raw);
}

} // namespace blfs::display
