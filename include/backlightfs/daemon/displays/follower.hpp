#pragma once

#include "backlightfs/daemon/control/scheduler.hpp"

#include <optional>

namespace blfs::daemon {

struct Display;

// Keeps a display at the same share of its slider as the one that it is configured to follow.
class Follower {
public:
    Follower(Scheduler& scheduler, Display& display) : display_{display}, throttle_{scheduler, Millis{1000}} {}

    void onChange(const Display& other);
    void dropThrottledMove() { throttle_.cancel(); }
    void forgetLeader() {
        share_.reset();
        dropThrottledMove();
    }

private:
    Display& display_;
    std::optional<double> share_;
    Throttle throttle_; // A follower is usually a monitor, whose memory wears out.
};

} // namespace blfs::daemon
