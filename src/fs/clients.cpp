#include "backlightfs/fs/clients.hpp"

namespace blfs::fs {

void Clients::noteCall(fuse_req_t request) {
    lastCalls_.at(calls_++ % lastCalls_.size()) = Clock::now();
    if (observer_) {
        observer_(fuse_req_ctx(request)->pid, Use::Call);
    }
}

void Clients::noteWait(const void* file, fuse_req_t request) {
    constexpr std::size_t mostOnOneFile = 16;
    const pid_t thread = fuse_req_ctx(request)->pid;
    std::vector<pid_t>& threads = waiters_[file];
    std::erase(threads, thread);
    if (threads.size() == mostOnOneFile) {
        threads.erase(threads.begin());
    }
    threads.push_back(thread);
    if (observer_) {
        observer_(thread, Use::Wait);
    }
}

std::set<pid_t> Clients::waiters() const {
    std::set<pid_t> all;
    for (const auto& [file, threads] : waiters_) {
        all.insert(threads.begin(), threads.end());
    }
    return all;
}

bool Clients::busy() const {
    return Clock::now() - lastCalls_.at(calls_ % lastCalls_.size()) < std::chrono::seconds{1};
}

} // namespace blfs::fs
