#pragma once

#include "backlightfs/fs/clients.hpp"
#include "backlightfs/fs/line_stream.hpp"
#include "backlightfs/fs/session.hpp"

namespace blfs::fs {

// /dev/backlightfs: a stream of lines as a character device. It is the keeper's, so that a read outlasts a daemon.
class EventDevice {
public:
    // Null without CUSE.
    [[nodiscard]] static std::unique_ptr<EventDevice> create(LineStream& lines);
    EventDevice(LineStream& lines, std::shared_ptr<SharedState> state) : clients{std::move(state)}, lines_{lines} {}

    [[nodiscard]] Session& session() { return *session_; }

    Clients clients;

private:
    struct Operations;

    LineStream& lines_;
    std::unique_ptr<Session> session_;
    std::map<std::uint64_t, LineStream::Reader> readers_;
};

} // namespace blfs::fs
