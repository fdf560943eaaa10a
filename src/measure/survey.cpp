#include "backlightfs/measure/survey.hpp"

#include "backlightfs/curve/lightness.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::measure {
namespace {

using curve::ReadBackScale;

std::vector<Gap> openGaps(RawRange range, const Samples& samples, DarkEdges darkEdges) {
    constexpr double unnoticeable = 0.05;
    const bool readingMoves = samples.readingMoves();
    const auto value = samples.level();
    const auto& all = samples.all();
    const double full = std::max(1, value(std::ranges::max(all, {}, value)));
    std::vector<Gap> gaps;
    for (std::size_t i = 1; i < all.size(); ++i) {
        const int width = all[i].raw.value - all[i - 1].raw.value;
        const Raw middle{all[i - 1].raw.value + width / 2};
        const double step =
            std::abs(curve::lightnessOf(value(all[i]) / full) - curve::lightnessOf(value(all[i - 1]) / full));
        const auto isDark = [&](const Sample& sample) {
            return value(sample) <= 0 || (readingMoves && sample.reading <= 0);
        };
        if (darkEdges == DarkEdges::Leave && (isDark(all[i]) || isDark(all[i - 1]))) {
            continue;
        }
        if (width > 1 && step > unnoticeable && middle >= range.first && middle <= range.last) {
            gaps.push_back({middle, step});
        }
    }
    return gaps;
}

// The straight line from PWM to reading, if the samples lie on one.
std::optional<ReadBackScale> scaleAgainstPwm(const std::vector<Sample>& samples) {
    std::vector<Sample> lit = samples;
    std::erase_if(lit, [](const Sample& sample) { return sample.reading <= 0; });
    if (lit.empty()) {
        return std::nullopt;
    }
    const auto [low, high] = std::ranges::minmax(lit, {}, &Sample::reading);
    if (*high.pwm <= *low.pwm) {
        return std::nullopt;
    }
    const double pwmPerCount = static_cast<double>(*high.pwm - *low.pwm) / (high.reading - low.reading);
    const auto atZero = static_cast<int>(std::max(0L, std::lround(*low.pwm - low.reading * pwmPerCount)));
    return ReadBackScale{atZero, *high.pwm, high.reading};
}

} // namespace

void survey(RawRange range, Samples& samples) {
    const std::int64_t span = range.last.value - range.first.value;
    const auto evenSweep = [&](std::int64_t intervals) {
        std::vector<Raw> sweep;
        for (std::int64_t i = 0; i <= intervals; ++i) {
            sweep.push_back(Raw{range.first.value + static_cast<int>(span * i / std::max<std::int64_t>(1, intervals))});
        }
        samples.takeWhileTimeLasts(sweep);
    };
    // A coarse first sweep measures how fast the driver responds.
    evenSweep(std::min<std::int64_t>(span, 8));
    if (!samples.anyMoves()) {
        return;
    }
    const int affordable = std::min(mostSurveySamples - static_cast<int>(samples.all().size()), samples.left());
    evenSweep(span < affordable ? span : affordable / 2);
    refine(range, samples, mostSurveySamples, DarkEdges::Find);
}

void refine(RawRange range, Samples& samples, int mostSamples, DarkEdges darkEdges) {
    samples.fillGaps([&] { return openGaps(range, samples, darkEdges); }, range.last, mostSamples);
}

Result<curve::Transfer> transferOf(const Samples& samples, std::optional<ReadBackScale> usualScale) {
    const bool byPwm = samples.pwmMoves();
    const auto& all = samples.all();
    if (!samples.anyMoves()) {
        return Failure{
            Error{"the read-back stays the same whatever is written, so there is nothing to learn from", ENODATA}};
    }
    const int topReading = std::max(1, std::ranges::max(all, {}, &Sample::reading).reading);
    curve::Transfer transfer;
    transfer.name = curve::measuredName;
    transfer.readBack = byPwm ? scaleAgainstPwm(all) : usualScale.value_or(ReadBackScale{0, topReading, topReading});
    bool hasReadLit = false;
    for (const Sample& sample : all) {
        // An overflowing PWM keeps its low bits, which may look lit; the reading drops to 0 all the same.
        const bool dark = sample.reading <= 0 && (!byPwm || hasReadLit);
        hasReadLit = hasReadLit || sample.reading > 0;
        const double drive = byPwm ? *sample.pwm : transfer.readBack->driveAt(sample.reading);
        const int whole = dark ? 0 : static_cast<int>(std::lround(std::clamp(drive, 0.0, 2e9)));
        // Merge neighbours with equal drive into a plateau, since a coarse read-back is most accurate at its middle.
        auto& segments = transfer.segments;
        if (!segments.empty() && segments.back().lastDrive == whole &&
            segments.back().last.value + 1 == sample.raw.value) {
            segments.back().last = sample.raw;
        } else {
            segments.push_back({sample.raw, sample.raw, whole, whole});
        }
        transfer.fullDrive = std::max(transfer.fullDrive, whole);
    }
    if (usualScale) {
        transfer.fullDrive = std::max(transfer.fullDrive, byPwm ? 65535 : usualScale->driveAtTop);
    }
    if (!std::ranges::all_of(all,
                             [&](const Sample& sample) { return transfer.explains(sample.raw, sample.reading); })) {
        transfer.readBack.reset();
    }
    return transfer;
}

} // namespace blfs::measure
