#pragma once

#include "backlightfs/curve/units.hpp"

#include <algorithm>
#include <functional>
#include <memory>
#include <utility>

namespace blfs::daemon {

using Callback = std::function<void()>;

// The only source of time for the classes in this folder: the event loop in the daemon, and virtual time in tests.
class Scheduler {
public:
    virtual ~Scheduler() = default;

    [[nodiscard]] virtual Millis now() const = 0;
    // Dropping the returned handle cancels the call.
    [[nodiscard]] virtual std::shared_ptr<void> callAfter(Millis delay, Callback callback) = 0;
};

// Never calls back once destroyed. A callback may destroy its own timer.
class Timer {
public:
    explicit Timer(Scheduler& scheduler) : scheduler_{scheduler} {}
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;

    // Replaces a pending call.
    void start(Millis delay, Callback callback) {
        call_ = scheduler_.callAfter(delay, [this, callback = std::move(callback)] {
            cancel();
            callback();
        });
    }
    // For events that come in bursts: calls once, shortly after the first.
    void afterBurst(Callback callback) {
        if (!pending()) {
            start(Millis{30}, std::move(callback));
        }
    }
    void cancel() { call_.reset(); }
    [[nodiscard]] bool pending() const { return call_ != nullptr; }
    [[nodiscard]] Millis now() const { return scheduler_.now(); }

private:
    Scheduler& scheduler_;
    std::shared_ptr<void> call_;
};

// Keeps calls `interval` apart. Of those that have to wait, only the newest is made.
class Throttle : private Timer {
public:
    Throttle(Scheduler& scheduler, Millis interval) : Timer{scheduler}, interval_{interval} {}

    // Never calls back from inside this call.
    void run(Callback callback, Millis leastDelay = {}) {
        start(std::max(leastDelay, freeAt_ - now()), [this, callback = std::move(callback)] {
            freeAt_ = now() + interval_;
            callback();
        });
    }
    using Timer::cancel;
    using Timer::pending;

private:
    Millis interval_;
    Millis freeAt_{0};
};

// Retries with a delay that doubles each time.
class RetryTimer : private Timer {
public:
    using Timer::pending;
    using Timer::Timer;

    // `urgent` is for a screen that stays dark until the retry works.
    void start(bool urgent, Callback callback) {
        delay_ = std::clamp(2 * delay_, Millis{urgent ? 100 : 500}, Millis{urgent ? 1000 : 60000});
        Timer::start(delay_, std::move(callback));
    }
    void reset() {
        delay_ = {};
        cancel();
    }

private:
    Millis delay_{0};
};

} // namespace blfs::daemon
