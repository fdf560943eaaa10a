#pragma once

#include "backlightfs/daemon/runtime/loop.hpp"
#include "backlightfs/fs/session.hpp"

#include <optional>

namespace blfs::daemon {

// Serves a FUSE session on the loop.
class SessionPump {
public:
    // `served` is called after each batch of requests, and when the kernel has hung up.
    SessionPump(Loop& loop, fs::Session& session, Callback served)
        : session_{session}, served_{std::move(served)}, timer_{loop},
          watch_{std::in_place, loop, session.fd(), [this] { serve(); }} {}

    // For requests that have been read already.
    void serveSoon() {
        timer_.start({}, [this] { serve(); });
    }
    [[nodiscard]] bool hasEnded() const { return !watch_; }

private:
    void serve() {
        if (const auto state = session_.serve(); state == fs::Session::State::Busy) {
            serveSoon();
        } else if (state == fs::Session::State::Ended) {
            watch_.reset();
        }
        const Callback served = served_; // It may destroy this.
        served();
    }

    fs::Session& session_;
    Callback served_;
    Timer timer_;
    std::optional<Watch> watch_;
};

} // namespace blfs::daemon
