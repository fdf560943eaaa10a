#pragma once

#include "backlightfs/fs/fuse.hpp"

#include <array>
#include <chrono>
#include <functional>
#include <map>
#include <set>
#include <vector>

namespace blfs::fs {

// Tracks the processes whose use of our files could block a suspend.
class Clients {
public:
    enum class Use { Call, Wait };

    void noteCall(fuse_req_t request);
    // Records a poll or a blocking read. `file` identifies the open file until `forget` is called.
    void noteWait(const void* file, fuse_req_t request);
    void forget(const void* file) { waiters_.erase(file); }

    // The threads that have waited on a file that is still open.
    [[nodiscard]] std::set<pid_t> waiters() const;
    // Whether calls are coming in so fast that one is likely to be under way at any moment.
    [[nodiscard]] bool busy() const;

    // `observer` is called for each request before it is answered.
    void observe(std::function<void(pid_t, Use)> observer) { observer_ = std::move(observer); }

private:
    using Clock = std::chrono::steady_clock;

    std::map<const void*, std::vector<pid_t>> waiters_;
    std::array<Clock::time_point, 12> lastCalls_{}; // A ring, whose oldest is at `calls_`.
    std::size_t calls_ = 0;
    std::function<void(pid_t, Use)> observer_;
};

} // namespace blfs::fs
