#include "backlightfs/measure/settling_probe.hpp"

#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include <algorithm>

namespace blfs::measure {
namespace {

using namespace std::chrono_literals;

constexpr int changesToLearnFrom = 3;
constexpr int mostSamplesToWatch = 4;
constexpr auto twoFrames = 35ms;
constexpr auto longestRamp = 1s;
constexpr auto longestOverrun = 45s;

ThrownError tooLate() {
    return ThrownError{{"the read-back lags too far behind the writes", lateReadBack}};
}

} // namespace

SettlingProbe::SettlingProbe(hw::Route& route, std::optional<std::string> pwmNode, Timing& timing, Limits limits,
                             Proceed proceed)
    : route_{route}, pwmNode_{std::move(pwmNode)}, timing_{timing}, limits_{limits}, began_{timing.now()},
      deadline_{began_ + limits.budget}, proceed_{std::move(proceed)} {}

// A frame may begin between reading the PWM and the read-back, so both are reread if only the latter changed.
Sample SettlingProbe::observe(Raw raw) {
    const Sample seen = readBoth(raw);
    const bool torn =
        last_ && pwmUse_ != PwmUse::Idle && seen.pwm && seen.pwm == last_->pwm && seen.reading != last_->reading;
    return torn ? readBoth(raw) : seen;
}

Sample SettlingProbe::readBoth(Raw raw) {
    Sample sample{raw, 0, std::nullopt};
    if (pwmNode_) {
        const auto pwm = hw::readPwm(*pwmNode_);
        if (pwm && !*pwm) {
            throw ThrownError{{"the display is off", EAGAIN}};
        }
        if (pwm) {
            sample.pwm = *pwm;
        } else {
            pwmNode_.reset();
        }
    }
    if (!readingFails_) {
        const auto reading = route_.readBack();
        // Carry on with the PWM alone only if the first read fails; a partial series of readings would mislead.
        if (!reading && (!sample.pwm || last_)) {
            throw ThrownError{reading.error()};
        }
        readingFails_ = !reading;
        sample.reading = reading.value_or(0);
    }
    return sample;
}

SettlingProbe::Clock::duration SettlingProbe::longestWait() const {
    // A read-back that is renewed once a frame may have been caught late in the frame each time so far.
    const Clock::duration frame = std::min<Clock::duration>(shortestInterval_, lag_ + twoFrames) + 5ms;
    return lag_ == 0s ? lag_ : std::max<Clock::duration>({20ms, lag_ * 3 / 2, frame});
}

Sample SettlingProbe::writeAndSettle(Raw raw, Wait wait) {
    const auto called = timing_.now();
    if (raw < limits_.allowed.first || raw > limits_.allowed.last) {
        throw ThrownError{{fmt::format("raw {} lies outside raw_range", raw.value), ERANGE}};
    }
    if (!proceed_(raw)) {
        throw ThrownError{{"interrupted", ECANCELED}};
    }
    const Sample before = last_ ? *last_ : observe(raw);
    orThrow(route_.write(raw));
    last_ = before;
    last_->raw = raw;
    return settle(before, wait, called);
}

Sample SettlingProbe::settle(const Sample& before, Wait wait, Clock::time_point called) {
    const Clock::duration limit = wait == Wait::Patiently ? limits_.patience
                                  : wait == Wait::Briefly ? twoFrames
                                                          : longestWait();
    const auto start = timing_.now();
    auto changedAt = start;
    auto polledAt = start;
    for (int poll = 0, changes = 0;; ++poll) {
        const auto now = timing_.now();
        const Sample seen = observe(last_->raw);
        if (poll == 0) {
            exchangeTime_ = timing_.now() - called;
        }
        if (seen != *last_) {
            last_ = seen;
            changedAt = now;
            if (lastChange_) {
                shortestInterval_ = std::min(shortestInterval_, now - *lastChange_);
            }
            lastChange_ = now;
            gradual_ = ++changes > 1 || gradual_;
            if (poll > 0) {
                lag_ = std::max(lag_, now - start);
            }
            provenLag_ = std::max(provenLag_, polledAt - start);
        }
        polledAt = now;
        const bool readingChanged = readingFails_ || seen.reading != before.reading;
        const bool pwmChanged = seen.pwm != before.pwm;
        if (pwmChanged) {
            pwmUse_ = PwmUse::Moves;
        } else if (pwmUse_ == PwmUse::Unknown && !readingFails_ && readingChanged && now - start >= limits_.patience) {
            pwmUse_ = PwmUse::Idle;
        }
        const bool allChanged = readingChanged && (!seen.pwm || pwmChanged || pwmUse_ == PwmUse::Idle);
        const bool still = now - changedAt >= twoFrames;
        const bool watches = wait != Wait::AsLearned;
        if (watches || gradual_ ? still && (allChanged || now - start >= limit) : changes > 0 || now - start >= limit) {
            if (changes == 0) {
                shortestVainWait_ = std::min(shortestVainWait_, now - start);
            } else if (watches) {
                ++seenChanges_;
            }
            return seen;
        }
        if (now - start > longestRamp + limit && changes > 1) {
            throw ThrownError{{"the read-back does not come to rest", ETIME}};
        }
        timing_.sleep(1ms);
    }
}

void SettlingProbe::expectNoChangeFor(Clock::duration time) {
    const auto hasChanged = [this] {
        return catching([this] { return observe(last_->raw) != *last_; }).value_or(false);
    };
    if (last_ && timing_.waitFor(time, hasChanged)) {
        throw tooLate();
    }
}

bool SettlingProbe::isOutOfTime() const {
    const auto now = timing_.now();
    return now >= deadline_ && (taken_ >= limits_.leastSamples || now >= began_ + longestOverrun);
}

Sample SettlingProbe::take(Raw raw) {
    // Samples that are out of step can make a driver that blanks near the top pass for one that does not.
    const bool mayBeOutOfStep = seenChanges_ > 0 && !isPrompt() && limits_.patience < longestLag;
    if (mayBeOutOfStep && raw.value > limits_.allowed.last.value * 0.94 && !isOutOfTime() &&
        !std::exchange(confirmedForTop_, true)) {
        confirm();
    }
    if (isOutOfTime()) {
        throw ThrownError{{"the read-back is too slow to measure in the time allowed", ETIME}};
    }
    const auto start = timing_.now();
    const bool learning = seenChanges_ < changesToLearnFrom && watched_ < mostSamplesToWatch;
    const bool hadChanged = seenChanges_ > 0;
    watched_ += learning ? 1 : 0;
    const Wait wait = learning ? Wait::Patiently : hadChanged ? Wait::AsLearned : Wait::Briefly;
    const auto sample = catching([&] { return writeAndSettle(raw, wait); });
    totalCost_ += learning || !hadChanged ? exchangeTime_ + lag_ : timing_.now() - start;
    // After writes that changed nothing, a first change may be theirs. The next write's would then follow it.
    if (++taken_ > 2 && sample && !hadChanged && seenChanges_ > 0 && limits_.patience < longestLag) {
        deadline_ += lag_ < twoFrames ? limits_.patience : 0ms;
        expectNoChangeFor(limits_.patience);
    }
    return orThrow(sample);
}

// Takes the first sample from `index` on that is lit and would change the read-back.
void SettlingProbe::takeAgain(std::size_t index, Wait wait) {
    constexpr int pwmRounding = 8;
    const auto& all = samples_.all();
    const bool byReading = samples_.readingMoves();
    const auto levelOf = [&](const Sample& sample) { return byReading ? sample.reading : sample.pwm.value_or(0); };
    for (std::size_t offset = 0; offset < all.size(); ++offset) {
        const Sample& first = all[(index + offset) % all.size()];
        if (levelOf(first) <= 0 || levelOf(first) == levelOf(*last_)) {
            continue;
        }
        const int again = levelOf(writeAndSettle(first.raw, wait));
        if (std::abs(again - levelOf(first)) > (byReading ? 1 : pwmRounding)) {
            throw ThrownError{
                {fmt::format("raw {} read back as {} and then as {}", first.raw.value, levelOf(first), again),
                 lateReadBack}};
        }
        return;
    }
}

void SettlingProbe::confirm() {
    constexpr std::size_t spotChecks = 16;
    if (!samples_.anyMoves() && lag_ == 0s) {
        // The first write may have been of the level that was set already.
        return expectNoChangeFor(began_ + limits_.patience + longestLag - timing_.now());
    }
    const std::size_t count = samples_.all().size();
    takeAgain(count / 3, Wait::Patiently);
    if (lag_ < 3 * twoFrames) {
        takeAgain(count / 2, Wait::Patiently);
    }
    // A reading that stayed the same counts only if it was watched for as long as it takes to be renewed.
    if (lag_ > 0s && shortestVainWait_ < shortestInterval_) {
        throw tooLate();
    }
    // A read-back that fell behind for a while has left a stretch of wrong samples.
    for (std::size_t i = 0; lag_ == 0s && count > 8 * spotChecks && samplesLeft() > 0 && i < spotChecks; ++i) {
        takeAgain(count * (2 * i + 1) / (2 * spotChecks), Wait::AsLearned);
    }
}

bool SettlingProbe::isPrompt() const {
    return seenChanges_ >= 2 && lag_ == 0s;
}

int SettlingProbe::samplesLeft() const {
    const auto now = timing_.now();
    const auto cost = std::max<Clock::duration>(totalCost_ / std::max(1, taken_), 50us);
    const auto owed = std::min<std::int64_t>(limits_.leastSamples - taken_, (began_ + longestOverrun - now) / cost);
    return static_cast<int>(std::clamp<std::int64_t>(std::max((deadline_ - now) / cost, owed), 0, 1 << 20));
}

} // namespace blfs::measure
