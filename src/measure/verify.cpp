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

bool stillFits(const curve::Transfer& transfer, RawRange allowed, Samples& samples) {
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
        samples.take(raw);
        if (!accountsFor(transfer, samples)) {
            return false;
        }
    }
    return true;
}

bool contradicts(const curve::Transfer& transfer, Raw raw, int reading) {
    if (transfer.name != curve::amdgpu::g9Name) {
        return !transfer.explains(raw, reading);
    }
    const Raw max = transfer.segments.back().last;
    return std::abs(curve::amdgpu::plainG9(max).readingAt(raw) - reading) > max.value / 50;
}

std::optional<Raw> otherRawThatReads(const curve::Transfer& transfer, Raw raw, int reading) {
    const RawRange whole{transfer.segments.front().first, transfer.segments.back().last};
    if (!contradicts(transfer, raw, reading)) {
        return std::nullopt;
    }
    Raw other = std::clamp(Raw{reading}, whole.first, whole.last);
    if (const auto ladder = curve::Ladder::make(transfer, 0, whole); ladder && transfer.readBack) {
        other = ladder->rawAt(ladder->nearest(transfer.readBack->driveAt(reading) / transfer.fullDrive));
    }
    return contradicts(transfer, other, reading) ? std::nullopt : std::optional{other};
}

bool looksCutShort(const curve::Transfer& transfer, Raw maxRaw) {
    const curve::Segment& lowest = transfer.segments.front();
    const curve::Segment& highest = transfer.segments.back();
    const bool lacksTop = highest.last.value < maxRaw.value * 0.97 && highest.lastDrive > 0;
    const bool lacksBottom = lowest.first.value > maxRaw.value * 0.03 && lowest.firstDrive > transfer.fullDrive * 0.12;
    return transfer.name == curve::measuredName &&
           (std::ssize(transfer.segments) < std::min(128, maxRaw.value / 2) || lacksTop || lacksBottom);
}

bool everFalls(const curve::Transfer& transfer) {
    int brightest = 0;
    return std::ranges::any_of(transfer.segments, [&](const curve::Segment& segment) {
        brightest = std::max(brightest, segment.firstDrive);
        return std::min(segment.firstDrive, segment.lastDrive) < brightest * 0.99;
    });
}

} // namespace blfs::measure
