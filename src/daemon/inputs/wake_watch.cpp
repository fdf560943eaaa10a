#include "backlightfs/daemon/inputs/wake_watch.hpp"

#include <sys/timerfd.h>
#include <unistd.h>

#include <limits>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;

Millis totalTimeAsleep() {
    return bootTime() - std::chrono::duration_cast<Millis>(std::chrono::steady_clock::now().time_since_epoch());
}

} // namespace

WakeWatch::WakeWatch(Loop& loop, std::function<void(bool)> changed, Callback clockWasSet,
                     std::optional<hw::SleepMonitor> opened)
    : loop_{loop}, changed_{std::move(changed)}, clockWasSet_{std::move(clockWasSet)}, reconnect_{loop},
      clock_{timerfd_create(CLOCK_REALTIME, TFD_CLOEXEC | TFD_NONBLOCK)},
      clockWatch_{loop, clock_.get(), [this] { watchClock(); }}, timeAsleep_{totalTimeAsleep()} {
    watchClock();
    connect(opened ? std::move(*opened) : hw::openSleepMonitor());
}

void WakeWatch::connect(Result<hw::SleepMonitor> monitor) {
    if (monitor) {
        logind_.emplace(std::move(*monitor));
        logindWatch_.emplace(loop_, logind_->socket.get(), [this] { onLogind(); });
    } else if (reconnectsLeft_-- > 0) {
        reconnect_.start(5s, [this] { connect(hw::openSleepMonitor()); });
    }
}

void WakeWatch::onLogind() {
    const auto states = logind_->drain();
    for (const bool asleep : states.value_or(std::vector<bool>{})) {
        tell(asleep);
    }
    if (!states) {
        logindWatch_.reset();
        logind_.reset();
        reconnectsLeft_ = 6;
        reconnect_.start(5s, [this] { connect(hw::openSleepMonitor()); });
        if (asleep_) {
            tell(false);
        }
    }
}

// A timer that never expires is cancelled whenever the wall clock jumps, as it does on resume.
void WakeWatch::watchClock() {
    std::uint64_t expirations = 0;
    [[maybe_unused]] const ssize_t ignored = read(clock_.get(), &expirations, sizeof expirations);
    const itimerspec never{{}, {std::numeric_limits<time_t>::max(), 0}};
    timerfd_settime(clock_.get(), TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, nullptr);
    const Millis before = std::exchange(timeAsleep_, totalTimeAsleep());
    // If logind announced this sleep it will announce its end, after the drivers have resumed.
    if (timeAsleep_ - before > 100ms && !asleep_) {
        tell(false);
    } else if (!asleep_) {
        clockWasSet_();
    }
}

void WakeWatch::tell(bool asleep) {
    asleep_ = asleep;
    timeAsleep_ = totalTimeAsleep();
    changed_(asleep);
}

} // namespace blfs::daemon
