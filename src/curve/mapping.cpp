#include "backlightfs/curve/mapping.hpp"

#include "backlightfs/curve/amdgpu_lookup.hpp"
#include "backlightfs/curve/even_steps.hpp"
#include "backlightfs/curve/lightness.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::curve {
namespace {

constexpr int coarseBelow = 100;
constexpr int stepsOfAKey = 20;

bool isCoarse(const Ladder& ladder) {
    return ladder.top().index < coarseBelow - 1;
}

// A driver or a slow measurement can leave few rungs on a fine panel; they are not the even steps of a coarse one.
bool hasFewValues(const Panel& panel) {
    return panel.allowed.last.value - panel.allowed.first.value <= coarseBelow;
}

Kind resolve(Kind kind, const Transfer& transfer, const Ladder& ladder, const Panel& panel) {
    if (kind != Kind::Auto) {
        return kind == Kind::Passthrough ? Kind::Linear : kind;
    }
    if (amdgpu::suitsFirmwareCurve(transfer)) {
        return Kind::Firmware;
    }
    const bool fewLevels = isCoarse(ladder) && hasFewValues(panel);
    return fewLevels || panel.alreadyPerceptual ? Kind::Linear : Kind::Lightness;
}

// The floor keeps clear of levels that may be too dim to see, but what the driver gives at 0 is the maker's own least.
// A curve that was asked for keeps the floor: below it levels are sparse, which makes the steps less even.
double usualFloor(Kind kind, const Transfer& transfer, const Panel& panel) {
    const Segment& lowest = transfer.segments.front();
    const bool goesLower = kind == Kind::Auto && lowest.first == Raw{0} && lowest.firstDrive > 0;
    const double floor = panel.isScreen ? usualFloorPercent / 100 : 0;
    return goesLower ? std::min(floor, static_cast<double>(lowest.firstDrive) / transfer.fullDrive) : floor;
}

// On g9 the table is only assumed, so that the firmware curve passes the driver's own steps through.
bool stepsAreKnown(const Transfer& transfer) {
    return transfer.name != amdgpu::g9Name || transfer.table != defaultLuminanceTable();
}

int nearestWhole(double value) {
    return static_cast<int>(std::lround(value));
}

} // namespace

Result<Mapping> Mapping::make(const Transfer& transfer, const Settings& settings, const Panel& panel) {
    const double floor =
        settings.floorPercent ? *settings.floorPercent / 100 : usualFloor(settings.kind, transfer, panel);
    auto ladder = Ladder::make(transfer, floor, panel.allowed, settings.topPercent / 100);
    if (!ladder) {
        return errorOf(ladder);
    }
    const auto along = [&](Kind kind, const Panel& on, Zero zero) {
        Shape shape{kind, settings, panel.table, ladder->driveAt(Rung{0}), ladder->driveAt(ladder->top())};
        return Mapping{transfer, *ladder, std::move(shape), on, zero == Zero::Off};
    };
    Kind kind = resolve(settings.kind, transfer, *ladder, panel);
    if (settings.kind == Kind::Auto && kind == Kind::Firmware && stepsAreKnown(transfer)) {
        constexpr double mostUneven = 2;
        Panel unscaled = panel;
        unscaled.max = Slider{transfer.segments.back().last.value};
        if (along(kind, unscaled, Zero::Dimmest).stepRatio() > mostUneven) {
            kind = Kind::Lightness;
        }
    }
    Mapping mapping = along(kind, panel, settings.zero.value_or(panel.isScreen ? Zero::Dimmest : Zero::Off));
    mapping.passesThrough_ = settings.kind == Kind::Passthrough;
    return mapping;
}

// The largest 5% step in lightness over the smallest, whichever way a client rounds.
double Mapping::stepRatio() const {
    double ratio = 0;
    for (const int rounding : {0, stepsOfAKey / 2}) {
        std::vector<double> heights;
        for (std::int64_t step = 0; step <= stepsOfAKey; ++step) {
            const Slider slider{static_cast<int>((max_.value * step + rounding) / stepsOfAKey)};
            heights.push_back(lightnessOf(ladder_.driveAt(rungOf(slider))));
        }
        ratio = std::max(ratio, unevenness(heights));
    }
    return ratio;
}

Mapping::Mapping(Transfer transfer, Ladder ladder, Shape shape, const Panel& panel, bool zeroIsOff)
    : transfer_{std::move(transfer)}, ladder_{std::move(ladder)}, shape_{std::move(shape)}, max_{panel.max},
      allowed_{panel.allowed}, zeroIsOff_{zeroIsOff},
      canTurnOff_{panel.allowed.first.value == 0 && transfer_.driveAt(Raw{0}) <= 0},
      policyCountsRungs_{isCoarse(ladder_) && (hasFewValues(panel) || ladder_.top().index < coarseBelow / 2)} {
    // With one slider value to spare, 0 and 1 share the dimmest level and every other value keeps its old meaning.
    base_ = zeroIsOff || ladder_.top().index == max_.value - 1 ? 1 : 0;
    if (kind() != Kind::Points && !stepsByRung() && std::min(ladder_.top().index, max_.value - base_) >= stepsOfAKey) {
        evenOutKeySteps();
    }
    if (isCoarse(ladder_) && max_.value - base_ >= ladder_.top().index) {
        giveEachRungASlider();
    }
}

// Where levels are sparse or have gaps, the nearest one to each 5% can repeat, or make steps of very different sizes.
void Mapping::evenOutKeySteps() {
    constexpr double evenEnough = 1.2;
    const auto positionsAt = [&](int count) {
        const bool takesAll = count == ladder_.top().index;
        std::vector<double> positions;
        for (int i = 0; i <= count; ++i) {
            const Rung rung = takesAll ? Rung{i} : rungOf(shape_.at(static_cast<double>(i) / count));
            positions.push_back(shape_.positionOf(outputOf(rung)));
        }
        return positions;
    };
    const double nearest = unevenness(positionsAt(stepsOfAKey));
    if (ladder_.top().index == stepsOfAKey ||
        (kind() == Kind::Lightness ? nearest > evenEnough : std::isinf(nearest))) {
        constexpr int mostCandidates = 500;
        marks_ = evenSteps(positionsAt(std::min(ladder_.top().index, mostCandidates)), stepsOfAKey);
    }
}

double Mapping::positionOf(Slider slider) const {
    if (marks_.empty() || slider.value <= base_) {
        return std::max(0, slider.value - base_) / static_cast<double>(max_.value - base_);
    }
    // Clients round a percentage either way.
    const double steps = static_cast<double>(slider.value) / max_.value * stepsOfAKey;
    if (const int mark = nearestWhole(steps); std::abs(steps - mark) * max_.value < stepsOfAKey * 0.99) {
        return marks_[mark];
    }
    const auto below = static_cast<std::size_t>(steps);
    return std::lerp(marks_[below], marks_[below + 1], steps - std::floor(steps));
}

void Mapping::giveEachRungASlider() {
    // A `points` curve may leave out either end on purpose.
    const int lowest = rungOnCurve(Slider{base_}).index;
    const int highest = rungOnCurve(max_).index;
    std::vector<int> firsts(lowest + 1, 0);
    int previous = base_;
    for (int rung = lowest + 1; rung <= highest; ++rung) {
        previous = std::clamp(firstSliderAt(Rung{rung}), previous + 1, max_.value - (highest - rung));
        firsts.push_back(previous);
    }
    firstSliders_ = std::move(firsts);
}

Rung Mapping::rungOf(Output output) const {
    return ladder_.nearest(std::lerp(ladder_.driveAt(Rung{0}), ladder_.driveAt(ladder_.top()), output.value));
}

bool Mapping::stepsByRung() const {
    return isCoarse(ladder_) && kind() == Kind::Linear;
}

Rung Mapping::rungOnCurve(Slider slider) const {
    if (max_.value == base_) {
        return slider == max_ ? ladder_.top() : Rung{0};
    }
    const double position = positionOf(slider);
    return stepsByRung() ? Rung{nearestWhole(position * ladder_.top().index)} : rungOf(shape_.at(position));
}

Rung Mapping::rungOf(Slider slider) const {
    if (firstSliders_.empty()) {
        return rungOnCurve(slider);
    }
    return Rung{static_cast<int>(std::ranges::upper_bound(firstSliders_, slider.value) - firstSliders_.begin()) - 1};
}

Place Mapping::placeOf(Slider slider) const {
    return passesThrough_ ? placeOf(std::clamp(Raw{slider.value}, allowed_.first, allowed_.last))
                          : Place{rungOf(slider), turnsOff(slider)};
}

Place Mapping::placeOf(Raw raw) const {
    const double drive = transfer_.driveAt(raw);
    return {ladder_.nearest(drive / transfer_.fullDrive), drive <= 0,
            passesThrough_ ? std::optional{raw} : std::nullopt};
}

Slider Mapping::sliderOf(Place place) const {
    if (passesThrough_ && (place.exact || !place.off)) {
        return Slider{rawOf(place).value};
    }
    return place.off ? Slider{0} : sliderOf(place.rung);
}

double Mapping::driveOf(Place place) const {
    if (place.exact) {
        return transfer_.driveAt(*place.exact) / transfer_.fullDrive;
    }
    return place.off ? 0 : ladder_.driveAt(place.rung);
}

Place Mapping::nearestLit(Raw raw) const {
    std::vector<Raw> litEnds;
    for (const Segment& segment : transfer_.segments) {
        for (const Raw end : {segment.first, segment.last}) {
            if (segment.driveAt(end) > 0) {
                litEnds.push_back(end);
            }
        }
    }
    return placeOf(std::ranges::min(litEnds, {}, [&](Raw end) { return std::abs(end.value - raw.value); }));
}

Raw Mapping::rawOf(Place place) const {
    if (place.exact) {
        return *place.exact;
    }
    if (place.off) {
        return canTurnOff_ ? Raw{0} : ladder_.rawAt(Rung{0});
    }
    return ladder_.rawAt(place.rung);
}

int Mapping::firstSliderAt(Rung rung) const {
    return firstWhere(zeroIsOff_ ? 1 : 0, max_.value, [&](int slider) { return rungOf(Slider{slider}) >= rung; });
}

Slider Mapping::sliderOf(Rung rung) const {
    if (rung >= rungOf(max_)) {
        return max_;
    }
    const int first = firstSliderAt(rung);
    if (first <= base_) {
        return Slider{base_};
    }
    if (const Rung reached = rungOf(Slider{first}); reached != rung) {
        const double drive = ladder_.driveAt(rung);
        const bool belowIsCloser =
            drive - ladder_.driveAt(rungOf(Slider{first - 1})) < ladder_.driveAt(reached) - drive;
        return Slider{belowIsCloser ? first - 1 : first};
    }
    return Slider{first + (firstSliderAt(Rung{rung.index + 1}) - 1 - first) / 2};
}

Output Mapping::outputOf(Rung rung) const {
    const double dimmest = ladder_.driveAt(Rung{0});
    const double span = ladder_.driveAt(ladder_.top()) - dimmest;
    return Output{span > 0 ? (ladder_.driveAt(rung) - dimmest) / span : 1};
}

int Mapping::policyLevels() const {
    return policyCountsRungs_ ? ladder_.top().index + 1 : 65535;
}

Output Mapping::policyOutputOf(Rung rung) const {
    return policyCountsRungs_ ? Output{(rung.index + 1.0) / policyLevels()} : outputOf(rung);
}

Rung Mapping::rungOfPolicyOutput(Output output) const {
    if (policyCountsRungs_) {
        return Rung{std::clamp(nearestWhole(output.value * policyLevels()) - 1, 0, ladder_.top().index)};
    }
    return rungOf(output);
}

// So that a press up and a press down come back to the same value.
Slider Mapping::onGrid(Slider from, int direction) const {
    const double stride = static_cast<double>(max_.value) / stepsOfAKey;
    return Slider{nearestWhole(std::clamp(nearestWhole(from.value / stride) + direction, 0, stepsOfAKey) * stride)};
}

Slider Mapping::step(Slider from, int direction) const {
    if (passesThrough_) {
        const Slider dimmest = std::min(from, sliderOf(Place{}));
        return direction > 0 ? std::max(onGrid(from, 1), Slider{std::min(from.value, max_.value - 1) + 1})
                             : std::max(dimmest, std::min(onGrid(from, -1), Slider{from.value - 1}));
    }
    const Rung here = rungOf(from);
    if (direction > 0 && turnsOff(from)) {
        return Slider{1};
    }
    if (here == rungOf(direction > 0 ? max_ : Slider{0})) {
        return direction > 0 ? max_ : Slider{0};
    }
    const Slider nextLevel{direction > 0 ? firstSliderAt(Rung{here.index + 1}) : firstSliderAt(here) - 1};
    if (ladder_.top().index <= stepsOfAKey) {
        return sliderOf(rungOf(nextLevel));
    }
    const Slider mark = std::max(onGrid(from, direction), Slider{zeroIsOff_ ? 1 : 0});
    return direction > 0 ? std::max(mark, nextLevel) : std::min(mark, nextLevel);
}

bool Mapping::goesAgainst(int direction, Place from, Slider to) const {
    constexpr double hair = 1e-9;
    const Place place = placeOf(to);
    const double rise = direction * (driveOf(place) - driveOf(from));
    // Beyond the values that are known, the light is taken to go on the way it went.
    const bool fromBeyond = from.exact && (direction > 0 ? *from.exact > transfer_.segments.back().last
                                                         : *from.exact < transfer_.segments.front().first);
    return rise < -hair || (fromBeyond && rise < hair && !place.exact);
}

} // namespace blfs::curve
