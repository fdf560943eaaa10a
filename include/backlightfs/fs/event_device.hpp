#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/fs/clients.hpp"
#include "backlightfs/fs/line_stream.hpp"
#include "backlightfs/fs/session.hpp"

#include <optional>

namespace blfs::fs {

// /dev/backlightfs: a stream of lines as a character device, through CUSE.
class EventDevice {
public:
    [[nodiscard]] static Result<std::unique_ptr<EventDevice>> create(LineStream& lines, Clients& clients);
    EventDevice(LineStream& lines, Clients& clients) : lines_{lines}, clients_{clients} {}

    [[nodiscard]] Session& session() { return *session_; }

private:
    struct Operations;
    struct OpenDevice {
        OpenDevice(LineStream& lines, uid_t opener) : reader{lines}, user{opener} {}
        LineStream::Reader reader;
        uid_t user;
    };

    LineStream& lines_;
    Clients& clients_;
    std::optional<Session> session_;
    std::map<std::uint64_t, OpenDevice> open_;
    std::uint64_t lastHandle_ = 0;
    OpenQuota quota_;
};

} // namespace blfs::fs
