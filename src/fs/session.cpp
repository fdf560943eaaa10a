#include "backlightfs/fs/session.hpp"

#include <fcntl.h>
#include <sched.h>

#include <cerrno>
#include <cstdlib>
#include <utility>

namespace blfs::fs {
namespace {

constexpr std::chrono::milliseconds tightLoopGap{2};
constexpr std::uint64_t tightLoopOpens = 32;

} // namespace

Session::Session(fuse_session* session) : session_{session} {}

Session::~Session() {
    std::free(buffer_.mem);
    fuse_session_destroy(session_);
}

void Session::stopBlocking() const {
    fcntl(fd(), F_SETFL, fcntl(fd(), F_GETFL) | O_NONBLOCK);
    fcntl(fd(), F_SETFD, FD_CLOEXEC);
}

// Opening, reading and closing are several requests within microseconds. Sleeping between them costs the client more
// than all the work does, so the next is awaited awake for a moment.
int Session::receiveFollowing() {
    constexpr std::chrono::microseconds patience{40};
    const auto start = std::chrono::steady_clock::now();
    while (true) {
        const int received = fuse_session_receive_buf(session_, &buffer_);
        if (received != -EAGAIN || std::chrono::steady_clock::now() - start > patience) {
            return received;
        }
        sched_yield();
    }
}

bool Session::serve() {
    constexpr int mostAtOnce = 32;
    for (int served = 0; served < mostAtOnce; ++served) {
        const int received = served == 0 ? fuse_session_receive_buf(session_, &buffer_) : receiveFollowing();
        if (received == -EAGAIN || received == -EINTR) {
            return true;
        }
        if (received <= 0) {
            return false;
        }
        fuse_session_process_buf(session_, &buffer_);
    }
    return true;
}

bool OpenQuota::take(uid_t user) {
    constexpr int mostForAUser = 2048;
    constexpr int mostForAll = 8 * mostForAUser;
    if (user == 0) {
        return true;
    }
    if (total_ >= mostForAll || byUser_[user] >= mostForAUser) {
        return false;
    }
    ++byUser_[user];
    ++total_;
    return true;
}

void OpenQuota::giveBack(uid_t user) {
    if (const auto found = byUser_.find(user); found != byUser_.end()) {
        --total_;
        if (--found->second == 0) {
            byUser_.erase(found);
        }
    }
}

void OpenRate::count() {
    const auto now = std::chrono::steady_clock::now();
    inARow_ = now - std::exchange(last_, now) < tightLoopGap ? inARow_ + 1 : 0;
}

bool OpenRate::isHigh() const {
    return inARow_ >= tightLoopOpens && std::chrono::steady_clock::now() - last_ < tightLoopGap;
}

} // namespace blfs::fs
