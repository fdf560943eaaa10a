#pragma once

#include "backlightfs/daemon/control/scheduler.hpp"
#include "backlightfs/policy/fade.hpp"

namespace blfs::daemon {

// Runs a fade in steps.
class Fader {
public:
    // `step` gets each output on the way, and nothing at the end.
    Fader(Scheduler& scheduler, std::function<void(std::optional<Output>)> step)
        : timer_{scheduler}, step_{std::move(step)} {}

    // A fade under way turns round where it is, not at `from`. False if the ramp takes no time.
    [[nodiscard]] bool start(Output from, Output to, policy::Ramp ramp) {
        const Millis now = timer_.now();
        fade_.start(fade_.running(now) ? fade_.at(now) : from, to, ramp, now);
        if (fade_.running(now) && !running()) {
            timer_.start(interval, [this] { tick(); });
        }
        return fade_.running(now);
    }
    void stop() {
        fade_.stop();
        timer_.cancel();
    }
    [[nodiscard]] bool running() const { return timer_.pending(); }
    [[nodiscard]] Millis remaining() const { return fade_.remaining(timer_.now()); }

private:
    static constexpr Millis interval{17}; // Each write is a uevent, so no more than 60 a second.

    void tick() {
        const Millis now = timer_.now();
        if (fade_.running(now)) {
            timer_.start(interval, [this] { tick(); });
        }
        step_(running() ? std::optional{fade_.at(now)} : std::nullopt);
    }

    policy::Fade fade_;
    Timer timer_;
    std::function<void(std::optional<Output>)> step_;
};

} // namespace blfs::daemon
