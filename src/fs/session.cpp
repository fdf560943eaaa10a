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
    constexpr std::size_t mostForAUser = 2048;
    constexpr std::size_t mostForAll = 8 * mostForAUser;
    const bool hasRoom = openers_.size() < mostForAll && openers_.count(user) < mostForAUser;
    if (hasRoom && user != 0) {
        openers_.insert(user);
    }
    return hasRoom || user == 0;
}

} // namespace blfs::fs
