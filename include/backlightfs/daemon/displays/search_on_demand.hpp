#pragma once

#include "backlightfs/daemon/control/scheduler.hpp"

#include <vector>

namespace blfs::daemon {

// Starts a search when a client asks for one, and has the client wait for its end. The longer clients go on asking,
// as a status bar does, the longer the pause between two searches; an ask within a pause is answered at once.
class SearchOnDemand {
public:
    // `start` must not call finish().
    SearchOnDemand(Scheduler& scheduler, Callback start) : start_{std::move(start)}, deadline_{scheduler} {}

    void ask(Callback answer) {
        const Millis now = deadline_.now();
        askingSince_ = now - std::exchange(lastAsk_, now) > longestPause ? now : askingSince_;
        if (!deadline_.pending() && now < pauseEnd_) {
            return answer();
        }
        waiters_.push_back(std::move(answer));
        if (!deadline_.pending()) {
            deadline_.start(longestWait, [this] { release(); });
            start_();
        }
    }

    // Does nothing if no search is under way.
    void finish() {
        if (deadline_.pending()) {
            release();
        }
    }

private:
    static constexpr Millis longestWait{1500};
    static constexpr Millis longestPause{30000};

    void release() {
        deadline_.cancel();
        pauseEnd_ = deadline_.now() + std::min((lastAsk_ - askingSince_) / 4, longestPause);
        for (const Callback& answer : std::exchange(waiters_, {})) {
            answer();
        }
    }

    Callback start_;
    Timer deadline_;
    std::vector<Callback> waiters_;
    Millis lastAsk_ = -2 * longestPause;
    Millis askingSince_{0};
    Millis pauseEnd_{0};
};

} // namespace blfs::daemon
