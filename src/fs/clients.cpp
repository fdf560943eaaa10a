#include "backlightfs/fs/clients.hpp"

#include <algorithm>

namespace blfs::fs {

Clients::Clients(std::shared_ptr<SharedState> state) : state_{std::move(state)} {
    for (std::uint64_t handle = 0; const SharedState::File& each : state_->usedFiles()) {
        if (each.isOpen == 0) {
            freeHandles_.push_back(handle);
        } else if (each.user != 0) {
            openers_.insert(each.user);
        }
        ++handle;
    }
}

std::optional<std::uint64_t> Clients::open(uid_t user, const std::function<bool()>& isFavoured) {
    constexpr std::size_t mostForAUser = 2048;
    constexpr std::size_t mostForAll = 8 * mostForAUser;
    if (user != 0 && (openers_.count(user) >= mostForAUser || (openers_.size() >= mostForAll && !isFavoured()))) {
        return std::nullopt;
    }
    if (freeHandles_.empty() && state_->filesUsed < state_->files.size()) {
        freeHandles_.push_back(state_->filesUsed++);
    }
    if (freeHandles_.empty()) {
        return std::nullopt;
    }
    const std::uint64_t handle = freeHandles_.back();
    freeHandles_.pop_back();
    file(handle) = {0, 1, user, {}, 0, {}};
    if (user != 0) {
        openers_.insert(user);
    }
    return handle;
}

void Clients::close(std::uint64_t handle) {
    if (const SharedState::File closed = std::exchange(file(handle), {}); closed.isOpen != 0) {
        openers_.extract(closed.user);
        freeHandles_.push_back(handle);
    }
}

void Clients::noteCall(fuse_req_t request) {
    lastCalls_.at(calls_++ % lastCalls_.size()) = Clock::now();
    state_->busyUntil =
        (lastCalls_.at(calls_ % lastCalls_.size()) + std::chrono::seconds{1}).time_since_epoch().count();
    if (observer_) {
        observer_(fuse_req_ctx(request)->pid, Use::Call);
    }
}

void Clients::noteWait(std::uint64_t handle, fuse_req_t request) {
    const pid_t thread = fuse_req_ctx(request)->pid;
    if (auto& threads = file(handle).waiters; std::ranges::count(threads, thread) == 0) {
        std::shift_right(threads.begin(), threads.end(), 1);
        threads.front() = thread;
    }
    if (observer_) {
        observer_(thread, Use::Wait);
    }
}

} // namespace blfs::fs
