#pragma once

#include "backlightfs/daemon/runtime/session_pump.hpp"
#include "backlightfs/fs/clients.hpp"
#include "backlightfs/fs/line_stream.hpp"

namespace blfs::keeper {

// /dev/backlightfs: a stream of lines as a character device. It is the keeper's, so that a read outlasts a daemon.
class EventDevice {
public:
    // Null without CUSE.
    [[nodiscard]] static std::unique_ptr<EventDevice> create(daemon::Loop& loop, fs::LineStream& lines,
                                                             daemon::Callback served);
    EventDevice(fs::LineStream& lines, std::shared_ptr<fs::SharedState> state)
        : clients{std::move(state)}, lines_{lines} {}

    fs::Clients clients;

private:
    struct Operations;

    fs::LineStream& lines_;
    std::unique_ptr<fs::Session> session_;
    std::map<std::uint64_t, fs::LineStream::Reader> readers_;
    std::optional<daemon::SessionPump> pump_;
};

} // namespace blfs::keeper
