#include "backlightfs/measure/quick_survey.hpp"

#include "backlightfs/measure/lookup_floor.hpp"

#include <algorithm>

namespace blfs::measure {
namespace {

// A step of 1/512 of the range is too small to see, and is half the smallest step of any known generation.
constexpr int finestPart = 512;
constexpr int mostQuickSamples = 640;
constexpr double firstOverflow = 0.8; // Dark values below this share of the range are a hole, not an overflow.

class QuickSurvey {
public:
    QuickSurvey(Raw maxRaw, RawRange allowed, Samples& samples) : max_{maxRaw}, allowed_{allowed}, samples_{samples} {}

    void run() {
        const Raw start = at(0.25);
        // The two values next to the middle distinguish a smooth driver from a staircase.
        samples_.takeWhileTimeLasts({start, at(0.5), at(0.501), at(0.502), at(0.75)});
        if (!samples_.anyMoves()) {
            // Some tables leave only two levels. If these read the same too, stop: blanking could not be detected.
            samples_.takeWhileTimeLasts({at(0.9), at(1.0 / 6)});
        }
        if (!samples_.anyMoves()) {
            // Samples that read alike prove nothing unless they lie far apart.
            return cutShortUnless(samples_.has(at(0.75)));
        }
        cutShortUnless(samples_.has(start));
        climb(start);
        const Raw lowest = descend(start);
        refine({lowest, samples_.all().back().raw}, samples_, mostQuickSamples, DarkEdges::Leave);
    }

private:
    static void cutShortUnless(bool isEnough) {
        if (!isEnough) {
            throw ThrownError{{"the time ran out before both ends of the range were reached", ETIME}};
        }
    }

    [[nodiscard]] Raw at(double share) const {
        return std::clamp(Raw{static_cast<int>(max_.value * share)}, allowed_.first, allowed_.last);
    }

    [[nodiscard]] int finestStep() const { return std::max(1, max_.value / finestPart); }
    // Each direction gets a third of the samples that there was time for at its start. The step is recomputed each
    // time, so that a slowdown costs resolution rather than an end of the range.
    [[nodiscard]] int stepFor(int distanceLeft, int stepsTaken) const {
        const int left = samples_.left();
        const int steps = std::max({1, (left + stepsTaken) / 3 - stepsTaken, left / 8});
        return std::max(finestStep(), distanceLeft / steps + 1);
    }

    // Where a driver may overflow, the finest steps find the edge with a single dark write.
    [[nodiscard]] int stepUp(Raw from, int stepsTaken) const {
        const int distanceLeft = allowed_.last.value - from.value;
        const int step = stepFor(distanceLeft, stepsTaken);
        const bool mayOverflow = Raw{from.value + step} >= at(firstOverflow);
        return mayOverflow && distanceLeft / finestStep() < samples_.left() / 2 ? finestStep() : step;
    }

    [[nodiscard]] bool isDark(const Sample& sample) const {
        return samples_.readingMoves() ? sample.reading <= 0 : sample.pwm == 0;
    }

    [[nodiscard]] int levelOf(const Sample& sample) const { return samples_.level()(sample); }

    // Half a percent of the brightest.
    [[nodiscard]] int nearlyDark() const {
        return levelOf(std::ranges::max(samples_.all(), {}, samples_.level())) / 200;
    }

    // The PWM is at its maximum; higher raw values blank the screen on g5.
    [[nodiscard]] bool isFull(const Sample& sample) const {
        constexpr int fullPwm = 65535;
        return (samples_.pwmMoves() ? *sample.pwm : max_.value == fullPwm ? sample.reading : 0) == fullPwm;
    }

    void climb(Raw from) {
        Raw last = allowed_.last;
        std::optional<int> stepNearEdge;
        int taken = 0;
        for (Raw lit = from, raw = from; raw < last;) {
            const int step = stepNearEdge.value_or(stepUp(raw, taken++));
            raw.value += std::min(last.value - raw.value, step);
            const auto sample = samples_.takeIfInTime(raw);
            if (!sample) {
                // Near the edge of a dark top, only a little is lost.
                return cutShortUnless(stepNearEdge.has_value());
            }
            if (isFull(*sample) && raw > at(0.9)) {
                break;
            }
            if (!isDark(*sample)) {
                lit = raw;
            } else if (raw < at(firstOverflow)) {
                // Skip over a hole; its exact extent is not worth measuring.
                raw.value += std::min(last.value - raw.value - 1, max_.value / 32);
            } else if (step > finestStep()) {
                // An overflow, and all above is dark too. Its edge is approached from the lit side.
                last = Raw{raw.value - 1};
                raw = lit;
                stepNearEdge = std::max(finestStep(), step / 4);
            } else {
                break;
            }
        }
    }

    // Stops at the first nearly dark sample, and takes smaller steps where it could otherwise overshoot that.
    // Returns the lowest value that it reached.
    Raw descend(Raw lowest) {
        int taken = 0;
        int level = levelOf(samples_.take(lowest));
        for (double slope = level / std::max(1.0, 1.0 * lowest.value); level > nearlyDark();) {
            const int step = stepFor(lowest.value - allowed_.first.value, taken++);
            // Light that is still falling may fall faster towards the end.
            const bool couldPass = (level - slope * step <= nearlyDark() || (slope > 0 && step > lowest.value / 2)) &&
                                   lowest.value > 2 * finestStep();
            const Raw wanted{std::max(lowest.value - step, couldPass ? lowest.value * 3 / 5 : 0)};
            const Raw next = std::max({wanted, allowed_.first, lowestSafeRaw(samples_, lowest, max_)});
            if (next >= lowest) {
                break;
            }
            const auto sample = samples_.takeIfInTime(next);
            if (!sample) {
                const bool isNearTheEnd = level <= 6 * nearlyDark() || lowest <= at(0.03);
                cutShortUnless(isNearTheEnd);
                break;
            }
            slope = static_cast<double>(level - levelOf(*sample)) / (lowest.value - next.value);
            level = levelOf(*sample);
            lowest = next;
        }
        return lowest;
    }

    Raw max_;
    RawRange allowed_;
    Samples& samples_;
};

// A slow read-back leaves too few samples for even steps. If they rise monotonically, interpolate between them.
void joinSparseSamples(curve::Transfer& transfer, Raw maxRaw) {
    auto& segments = transfer.segments;
    const auto isLit = [](const curve::Segment& segment) { return segment.firstDrive > 0; };
    const auto first = std::ranges::find_if(segments, isLit);
    const auto end = std::find_if_not(first, segments.end(), isLit);
    if (first == end || !std::ranges::is_sorted(first, end, {}, &curve::Segment::firstDrive)) {
        return;
    }
    for (auto left = first, right = std::next(left); right != end; left = right++) {
        if (left->first == left->last && right->first.value - left->last.value > maxRaw.value / 128) {
            const curve::Segment line{left->first, right->first, left->firstDrive, right->firstDrive};
            left->last = Raw{right->first.value - 1};
            left->lastDrive = static_cast<int>(line.driveAt(left->last));
        }
    }
}

} // namespace

curve::Transfer quickSurvey(Raw maxRaw, RawRange allowed, Samples& samples,
                            std::optional<curve::ReadBackScale> usualScale) {
    QuickSurvey{maxRaw, allowed, samples}.run();
    curve::Transfer transfer = orThrow(transferOf(samples, usualScale));
    joinSparseSamples(transfer, maxRaw);
    return transfer;
}

} // namespace blfs::measure
