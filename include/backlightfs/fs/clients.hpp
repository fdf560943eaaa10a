#pragma once

#include "backlightfs/fs/fuse.hpp"
#include "backlightfs/fs/shared_state.hpp"

#include <chrono>
#include <functional>
#include <optional>
#include <set>

namespace blfs::fs {

// Who has files open, and whose use of them could block a suspend. It takes over those that are in `state`.
class Clients {
public:
    enum class Use { Call, Wait };

    explicit Clients(std::shared_ptr<SharedState> state);

    // A file handle. Each costs a little memory, so users other than root get only so many. `isFavoured` is asked once
    // all users together have taken their share, and admits those whose keys must go on working.
    [[nodiscard]] std::optional<std::uint64_t> open(uid_t user, const std::function<bool()>& isFavoured);
    void close(std::uint64_t handle);
    [[nodiscard]] SharedState::File& file(std::uint64_t handle) const {
        return state_->files.at(handle % state_->files.size());
    }
    [[nodiscard]] SharedState& state() const { return *state_; }

    void noteCall(fuse_req_t request);
    // For a poll or a blocking read.
    void noteWait(std::uint64_t handle, fuse_req_t request);
    // `observer` is called for each request before it is answered.
    void observe(std::function<void(pid_t, Use)> observer) { observer_ = std::move(observer); }

private:
    using Clock = std::chrono::steady_clock;

    std::shared_ptr<SharedState> state_;
    std::vector<std::uint64_t> freeHandles_;
    std::multiset<uid_t> openers_;                  // Without root.
    std::array<Clock::time_point, 12> lastCalls_{}; // A ring, whose oldest is at `calls_`.
    std::size_t calls_ = 0;
    std::function<void(pid_t, Use)> observer_;
};

} // namespace blfs::fs
