#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/curve/units.hpp"

namespace blfs::cli {

// Waits for one of the daemon's streams with epoll. A process in read or poll sends a new FUSE request when a suspend
// wakes it, and then cannot be frozen if the daemon is frozen already.
class StreamWait {
public:
    [[nodiscard]] static Result<StreamWait> on(const Fd& stream);

    // False if a signal or the end of `limit` came first.
    [[nodiscard]] bool readable(std::optional<Millis> limit = std::nullopt) const;

private:
    explicit StreamWait(Fd epoll) : epoll_{std::move(epoll)} {}

    Fd epoll_;
};

} // namespace blfs::cli
