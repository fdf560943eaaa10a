#include "backlightfs/measure/settling_probe.hpp"

#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include <algorithm>
#include <thread>

namespace blfs::measure {
namespace {

using namespace std::chrono_literals;

constexpr int changesToLearnFrom = 3;
constexpr int mostSamplesToWatch = 4;
constexpr auto twoFrames = 35ms;
constexpr auto longestLag = 250ms;
constexpr auto longestRamp = 1s;

} // namespace

SettlingProbe::SettlingProbe(hw::Route& route, std::optional<std::string> pwmNode, Millis budget, Proceed proceed)
    : route_{route}, pwmNode_{std::move(pwmNode)}, deadline_{Clock::now() + budget}, proceed_{std::move(proceed)} {}

// A frame may begin between reading the PWM and the read-back, so both are reread if only the latter changed.
Result<Sample> SettlingProbe::observe(Raw raw) {
    auto seen = readBoth(raw);
    const bool torn = seen && last_ && pwmUse_ != PwmUse::Idle && seen->pwm && seen->pwm == last_->pwm &&
                      seen->reading != last_->reading;
    return torn ? readBoth(raw) : seen;
}

Result<Sample> SettlingProbe::readBoth(Raw raw) {
    Sample sample{raw, 0, std::nullopt};
    if (pwmNode_) {
        const auto pwm = hw::readPwm(*pwmNode_);
        if (pwm && !*pwm) {
            return Failure{Error{"the display is off", EAGAIN}};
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
            return errorOf(reading);
        }
        readingFails_ = !reading;
        sample.reading = reading.value_or(0);
    }
    return sample;
}

SettlingProbe::Clock::duration SettlingProbe::longestWait() const {
    return lag_ == 0s ? lag_ : std::max<Clock::duration>(20ms, lag_ * 3 / 2);
}

Result<Sample> SettlingProbe::writeAndSettle(Raw raw, bool carefully) {
    const auto called = Clock::now();
    if (!proceed_(raw)) {
        return Failure{Error{"interrupted", ECANCELED}};
    }
    const Result<Sample> before = last_ ? *last_ : observe(raw);
    if (const auto written = before.and_then([&](const Sample&) { return route_.write(raw); }); !written) {
        return errorOf(written);
    }
    last_ = *before;
    last_->raw = raw;
    const auto start = Clock::now();
    auto changedAt = start;
    for (int poll = 0, changes = 0;; ++poll) {
        const auto now = Clock::now();
        auto seen = observe(raw);
        if (!seen) {
            return seen;
        }
        exchangeTime_ = poll == 0 ? Clock::now() - called : exchangeTime_;
        if (*seen != *last_) {
            last_ = *seen;
            changedAt = now;
            gradual_ = gradual_ || ++changes > 1;
            lag_ = poll > 0 ? std::max(lag_, now - start) : lag_;
        }
        const bool readingChanged = readingFails_ || seen->reading != before->reading;
        const bool pwmChanged = seen->pwm != before->pwm;
        if (pwmChanged) {
            pwmUse_ = PwmUse::Moves;
        } else if (pwmUse_ == PwmUse::Unknown && !readingFails_ && readingChanged && now - start >= longestLag) {
            pwmUse_ = PwmUse::Idle;
        }
        const bool allChanged = readingChanged && (!seen->pwm || pwmChanged || pwmUse_ == PwmUse::Idle);
        const bool still = now - changedAt >= twoFrames;
        const bool settled = carefully  ? still && (allChanged || now - start >= longestLag)
                             : gradual_ ? still && (allChanged || now - start >= longestWait())
                                        : changes > 0 || now - start >= longestWait();
        if (settled) {
            seenChanges_ += carefully && changedAt != start ? 1 : 0;
            return seen;
        }
        if (now - start > longestRamp) {
            return failure("the read-back does not come to rest");
        }
        std::this_thread::sleep_for(1ms);
    }
}

Result<Sample> SettlingProbe::take(Raw raw) {
    const auto start = Clock::now();
    if (start >= deadline_) {
        return Failure{Error{"the read-back is too slow to measure in the time allowed", ETIME}};
    }
    const bool learning = seenChanges_ < changesToLearnFrom && watched_ < mostSamplesToWatch;
    watched_ += learning ? 1 : 0;
    auto sample = writeAndSettle(raw, learning);
    totalCost_ += learning ? exchangeTime_ + lag_ : Clock::now() - start;
    ++taken_;
    return sample;
}

Result<Sample> SettlingProbe::takeCarefully(Raw raw) {
    return writeAndSettle(raw, true);
}

int SettlingProbe::samplesLeft() const {
    const auto timeLeft = deadline_ - Clock::now();
    const auto cost = std::max<Clock::duration>(totalCost_ / std::max(1, taken_), 50us);
    return static_cast<int>(std::clamp<std::int64_t>(timeLeft / cost, 0, 1 << 20));
}

} // namespace blfs::measure
