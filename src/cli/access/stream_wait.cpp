#include "backlightfs/cli/access/stream_wait.hpp"

#include <sys/epoll.h>

namespace blfs::cli {

Result<StreamWait> StreamWait::on(const Fd& stream) {
    Fd epoll{epoll_create1(EPOLL_CLOEXEC)};
    epoll_event wanted{};
    wanted.events = EPOLLIN;
    if (!epoll || epoll_ctl(epoll.get(), EPOLL_CTL_ADD, stream.get(), &wanted) < 0) {
        return systemFailure(errno, "cannot wait for the daemon");
    }
    return StreamWait{std::move(epoll)};
}

bool StreamWait::readable(std::optional<Millis> limit) const {
    epoll_event event{};
    return epoll_wait(epoll_.get(), &event, 1, limit ? static_cast<int>(limit->count()) : -1) > 0;
}

} // namespace blfs::cli
