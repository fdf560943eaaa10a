#pragma once

#include "backlightfs/daemon/control/scheduler.hpp"

#include <systemd/sd-event.h>

#include <cstdint>

namespace blfs::agent {

using daemon::Callback;
using daemon::Throttle;
using daemon::Timer;

// Ends what it stands for when it is dropped, which its own callback may do.
using Handle = std::shared_ptr<void>;

// Throws if `status`, a result of libsystemd's, is an error.
void require(int status, const char* what);

// sd-event, because sd-bus runs on it.
class EventLoop final : public daemon::Scheduler {
public:
    EventLoop();

    // Returns at SIGTERM or SIGINT, or when the session's bus goes.
    void run() const;
    [[nodiscard]] sd_event* get() const { return event_.get(); }

    [[nodiscard]] Millis now() const override;
    [[nodiscard]] Handle callAfter(Millis delay, Callback callback) override;
    // `events` are epoll's. The descriptor stays the caller's.
    [[nodiscard]] Handle watch(int descriptor, std::uint32_t events, Callback callback) const;

private:
    std::unique_ptr<sd_event, sd_event* (*)(sd_event*)> event_{nullptr, sd_event_unref};
};

} // namespace blfs::agent
