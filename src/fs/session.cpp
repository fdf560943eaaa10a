#include "backlightfs/fs/session.hpp"

#include <fcntl.h>

#include <cerrno>
#include <cstdlib>
#include <new>

namespace blfs::fs {

Session::Session(fuse_session* session) : session_{session} {}

Session::~Session() {
    std::free(buffer_.mem);
    fuse_session_destroy(session_);
}

void Session::stopBlocking() const {
    fcntl(fd(), F_SETFL, fcntl(fd(), F_GETFL) | O_NONBLOCK);
    fcntl(fd(), F_SETFD, FD_CLOEXEC);
}

bool Session::serve() {
    constexpr int mostAtOnce = 32;
    for (int served = 0; served < mostAtOnce; ++served) {
        const int received = fuse_session_receive_buf(session_, &buffer_);
        if (received == -EAGAIN || received == -EINTR) {
            return true;
        }
        if (received == -ENOMEM) {
            throw std::bad_alloc{};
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

} // namespace blfs::fs
