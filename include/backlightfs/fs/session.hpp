#pragma once

#include "backlightfs/fs/fuse.hpp"

#include <set>

namespace blfs::fs {

// Serves a libfuse session from someone else's event loop.
class Session {
public:
    explicit Session(fuse_session* session);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    [[nodiscard]] fuse_session* get() const { return session_; }
    [[nodiscard]] int fd() const { return fuse_session_fd(session_); }

    // Call once the session has its descriptor.
    void stopBlocking() const;
    // Handles a bounded number of requests, so that timers are not starved. False once the kernel has hung up.
    [[nodiscard]] bool serve();

private:
    fuse_session* session_;
    fuse_buf buffer_{};
};

// Each open file costs a little memory, so users other than root get only so many.
class OpenQuota {
public:
    [[nodiscard]] bool take(uid_t user);
    void giveBack(uid_t user) { openers_.extract(user); }

private:
    std::multiset<uid_t> openers_;
};

} // namespace blfs::fs
