#include "backlightfs/measure/verify.hpp"

#include "backlightfs/curve/amdgpu_lookup.hpp"
#include "backlightfs/curve/curve_settings.hpp"
#include "backlightfs/curve/ladder.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::measure {

bool accountsFor(const curve::Transfer& transfer, const Samples& samples) {
    const bool byPwm = samples.pwmMoves() && transfer.fullDrive == 65535;
    const bool measured = transfer.name == curve::measuredName;
    return std::ranges::all_of(samples.all(), [&](const Sample& sample) {
        if (sample.raw < transfer.segments.front().first) {
            return true;
        }
        const double drive = transfer.driveAt(sample.raw);
        const bool pwmAgrees = !byPwm || drive == 0 || std::abs(drive - *sample.pwm) <= 8;
        if (transfer.name == curve::amdgpu::g9Name) {
            const int expected = curve::amdgpu::plainG9(transfer.segments.back().last).readingAt(sample.raw);
            return pwmAgrees && std::abs(expected - sample.reading) <= 1;
        }
        if (!transfer.readBack) {
            // Such a measurement recorded only the PWM, and `byPwm` is not set until the second sample.
            return measured ? sample.pwm && std::abs(drive - *sample.pwm) <= 8 : sample.reading == sample.raw.value;
        }
        const double slack = transfer.readBack->top > 255 ? 2 : measured ? 1 : 0.5;
        return pwmAgrees && std::abs(transfer.readBack->readingAt(drive) - sample.reading) <= slack;
    });
}

Result<bool> stillHolds(const curve::Transfer& transfer, RawRange allowed, Samples& samples) {
    const auto ladder = curve::Ladder::make(transfer, curve::usualFloorPercent / 100, allowed);
    if (!ladder) {
        return false;
    }
    const int top = ladder->top().index;
    for (const int rung : {top / 2, top / 3, top - top / 4, top / 10, top - top / 10, top, std::min(1, top), 0}) {
        Raw raw = ladder->rawAt({rung});
        if (transfer.name == curve::measuredName) {
            // Only a segment's first value was sampled for certain.
            raw = std::max(allowed.first,
                           std::ranges::lower_bound(transfer.segments, raw, {}, &curve::Segment::last)->first);
        }
        if (const auto sample = samples.take(raw); !sample) {
            return errorOf(sample);
        }
        if (!accountsFor(transfer, samples)) {
            return false;
        }
    }
    return true;
}

} // namespace blfs::measure
