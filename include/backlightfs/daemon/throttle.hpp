#pragma once

#include "backlightfs/daemon/loop.hpp"

#include <algorithm>

namespace blfs::daemon {

// Keeps calls `interval` apart. Of those that have to wait, only the newest is made.
class Throttle {
public:
    Throttle(Loop& loop, Millis interval) : interval_{interval}, timer_{loop} {}

    // Never calls back from inside this call.
    void run(Callback callback) {
        timer_.start(std::max(Millis{0}, freeAt_ - Loop::now()), [this, callback = std::move(callback)] {
            freeAt_ = Loop::now() + interval_;
            callback();
        });
    }

    void cancel() { timer_.cancel(); }

private:
    Millis interval_;
    Millis freeAt_{0};
    Timer timer_;
};

} // namespace blfs::daemon
