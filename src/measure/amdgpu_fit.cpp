#include "backlightfs/measure/amdgpu_fit.hpp"

#include <algorithm>
#include <cstdlib>

namespace blfs::measure {
namespace {

using curve::amdgpu::Driver;

// Read-back undoes a rounded division, so on a 16-bit scale it may be 1 out.
constexpr int readingSlack = 1;
constexpr int pwmSlack = 8;

bool onAStep(const Driver& driver, int level, int slack) {
    return std::abs(driver.levelOfStep(driver.nearestStep(level)) - level) <= slack;
}

} // namespace

bool echoes(const Sample& sample) {
    return std::abs(sample.reading - sample.raw.value) <= readingSlack;
}

std::optional<int> stepShown(const Driver& driver, const Sample& sample) {
    const int position = driver.positionOf(sample.raw);
    const int step = driver.nearestStep(sample.reading);
    const bool pastAnyTable = driver.canGoRoundTable() && position > curve::amdgpu::lastSignal;
    if (pastAnyTable || step > position || !onAStep(driver, sample.reading, readingSlack)) {
        return std::nullopt;
    }
    return step;
}

std::optional<bool> throughTable(const Driver& driver, const Sample& sample) {
    if (driver.isEightBit()) {
        return sample.reading != sample.raw.value;
    }
    if (echoes(sample) && stepShown(driver, sample)) {
        return std::nullopt;
    }
    return !echoes(sample);
}

bool couldGive(const Driver& driver, const Samples& samples) {
    const bool checkPwm = !driver.aux && samples.pwmMoves();
    // An 8-bit AUX panel differs from a PWM one only in that its PWM does not change.
    if (driver.isEightBit() && !driver.aux && samples.readingMoves() && !samples.pwmMoves() &&
        std::ranges::all_of(samples.all(), [](const Sample& sample) { return sample.pwm.has_value(); })) {
        return false;
    }
    bool wentRound = false;
    bool usedTable = false;
    int lastPosition = -1;
    int lastStep = 0;
    for (const Sample& sample : samples.all()) {
        if (checkPwm && std::abs(driver.driveOfLevel(sample.reading) - *sample.pwm) > pwmSlack) {
            return false;
        }
        const auto through = throughTable(driver, sample);
        wentRound = wentRound || through == false;
        if (through != true) {
            continue;
        }
        const auto step = stepShown(driver, sample);
        const int position = driver.positionOf(sample.raw);
        if (!step || wentRound || *step < lastStep || (position == lastPosition && *step != lastStep)) {
            return false;
        }
        usedTable = true;
        lastPosition = position;
        lastStep = *step;
    }
    return driver.canGoRoundTable() || !(usedTable && wentRound);
}

Raw probeRawAt(const Driver& driver, int position) {
    const int first = std::min(driver.firstRawAt(position), driver.maxRaw()).value;
    const int last =
        std::clamp(driver.firstRawAt(position + 1).value - 1, first, std::max(first, driver.safeTop().value));
    const int middle = (first + last) / 2;
    return Raw{onAStep(driver, middle, 3 * readingSlack) ? (first + middle) / 2 : middle};
}

} // namespace blfs::measure
