#include "backlightfs/measure/staircase.hpp"

#include "backlightfs/curve/lightness.hpp"
#include "backlightfs/measure/amdgpu_fit.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <map>

namespace blfs::measure {
namespace {

using curve::amdgpu::Driver;
using curve::amdgpu::lastSignal;
using curve::amdgpu::Staircase;
using Steps = std::map<int, int>; // By position.

int findLastPosition(const Driver& driver, Samples& samples) {
    int inside = 0;
    int outside = lastSignal + 1;
    for (const Sample& sample : samples.all()) {
        const auto through = throughTable(driver, sample);
        if (through == true) {
            inside = std::max(inside, std::min(lastSignal, driver.positionOf(sample.raw)));
        } else if (through == false) {
            outside = std::min(outside, driver.positionOf(sample.raw));
        }
    }
    while (outside - inside > 1) {
        const int position = driver.canGoRoundTable() ? (inside + outside) / 2 : lastSignal;
        const Sample sample = samples.take(probeRawAt(driver, position));
        // An echo that happens to lie on a step is still most likely an echo.
        if (throughTable(driver, sample).value_or(!driver.canGoRoundTable())) {
            inside = position;
        } else {
            outside = position;
        }
    }
    return inside;
}

Steps knownSteps(const Driver& driver, const Samples& samples, int lastPosition) {
    Steps steps{{0, 0}};
    for (const Sample& sample : samples.all()) {
        const int position = driver.positionOf(sample.raw);
        if (const auto step = stepShown(driver, sample);
            step && position <= lastPosition && throughTable(driver, sample).has_value()) {
            steps[position] = *step;
        }
    }
    return steps;
}

std::vector<Gap> openGaps(const Driver& driver, const Samples& samples, const Steps& steps, bool zeroMayBeDark) {
    const auto lightness = [&](int step) {
        return curve::lightnessOf(static_cast<double>(driver.driveOfLevel(driver.levelOfStep(step))) / driver.high);
    };
    // If the panel's minimum drive is 0, step 0 is dark; halving the position divides the step by about four.
    constexpr int safeToHalve = 8;
    std::vector<Gap> gaps;
    for (auto left = steps.begin(), right = std::next(left); right != steps.end(); left = right++) {
        const Raw middle = probeRawAt(driver, (left->first + right->first) / 2);
        const bool mayBlank = (zeroMayBeDark || driver.low == 0) && left->second == 0 && right->second < safeToHalve;
        if (right->first - left->first > 1 && right->second > left->second && !mayBlank && !samples.has(middle)) {
            gaps.push_back({middle, lightness(right->second) - lightness(left->second)});
        }
    }
    return gaps;
}

// A step is the position times a percentage. The table interpolates the percentage linearly, so do the same here.
Staircase interpolate(const Steps& steps) {
    Staircase staircase{0};
    for (auto left = steps.begin(), right = std::next(left); right != steps.end(); left = right++) {
        const double leftShare = static_cast<double>(left->second) / std::max(1, left->first);
        const double rightShare = static_cast<double>(right->second) / right->first;
        for (int position = left->first + 1; position <= right->first; ++position) {
            const double along = static_cast<double>(position - left->first) / (right->first - left->first);
            const auto step = static_cast<int>(std::lround(position * std::lerp(leftShare, rightShare, along)));
            staircase.push_back(std::max(staircase.back(), std::min(step, right->second)));
        }
    }
    return staircase;
}

// Raw values from `beyond` up bypass the table and reach the same levels as its last steps. An interpolated step could
// be out of order with them, so it is moved into their range of levels, where it is never used.
void keepGuessesInOrder(const Driver& driver, const Steps& known, Raw beyond, Staircase& staircase) {
    for (auto left = known.begin(), right = std::next(left); right != known.end(); left = right++) {
        if (beyond <= driver.maxRaw() && driver.levelOfStep(right->second) > beyond.value &&
            driver.levelOfStep(left->second) < driver.maxRaw().value) {
            const int step = std::min(std::max(driver.nearestStep(beyond.value) + 1, left->second), right->second);
            std::fill(staircase.begin() + left->first + 1, staircase.begin() + right->first, step);
        }
    }
}

} // namespace

Staircase measureStaircase(const Driver& driver, Samples& samples, bool zeroMayBeDark) {
    const int lastPosition = findLastPosition(driver, samples);
    // On g2 with PWM the raw values past the table reach every level that it gives, and more.
    const bool stepsMatter =
        driver.low < driver.firstRawAt(lastPosition + 1).value || driver.generation != curve::amdgpu::Generation::G2;
    const auto findGaps = [&] {
        return openGaps(driver, samples, knownSteps(driver, samples, lastPosition), zeroMayBeDark);
    };
    if (stepsMatter) {
        samples.fillGaps(findGaps, Raw{0}, INT_MAX);
    }
    const Steps known = knownSteps(driver, samples, lastPosition);
    Staircase staircase = interpolate(known);
    keepGuessesInOrder(driver, known, driver.firstRawAt(lastPosition + 1), staircase);
    staircase.resize(lastPosition + 1, staircase.back());
    if (!driver.canGoRoundTable() && lastPosition == lastSignal) {
        curve::amdgpu::extendPastLastSignal(staircase);
    }
    return staircase;
}

} // namespace blfs::measure
