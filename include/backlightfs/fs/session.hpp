#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/fs/fuse.hpp"

#include <deque>
#include <functional>
#include <map>

namespace blfs::fs {

// Serves a libfuse session from someone else's event loop. Users take turns, so that none can crowd another out.
class Session {
public:
    enum class State { Idle, Busy, Ended };

    // `channel` is an open /dev/fuse or /dev/cuse, and `create` makes libfuse's session for that kind.
    [[nodiscard]] static Result<std::unique_ptr<Session>> on(const std::function<fuse_session*(fuse_args*)>& create,
                                                             Fd channel);
    explicit Session(fuse_session* session) : session_{session} {}
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    [[nodiscard]] fuse_session* get() const { return session_; }
    [[nodiscard]] int fd() const { return fuse_session_fd(session_); }

    // For a mount whose FUSE_INIT answerInit has answered. The number of each request that is read goes to `last`.
    void resume(std::uint64_t& last);
    // Handles a bounded number of requests, so that timers are not starved. Call it again soon while it is Busy.
    [[nodiscard]] State serve();
    // Handles all that have been read, and reads no more.
    void finish();
    // Requests for an inode wait while `mustWait` says so. Each call asks about those that wait again.
    void holdBack(std::function<bool(std::uint64_t)> mustWait);

    // The kernel's name for the poller, while a poll is being handled. With it any later session can wake that poller.
    [[nodiscard]] std::uint64_t pollHandle() const { return pollHandle_; }
    void wakePoller(std::uint64_t handle) const;

private:
    [[nodiscard]] bool receiveAll();
    void enqueue(std::string request);
    void handleNext();
    void handle(std::string& request);

    fuse_session* session_;
    fuse_buf buffer_{};
    // By user and kind, since a write or a lookup may hold a lock in the kernel that others wait for.
    std::map<std::uint64_t, std::deque<std::string>> queues_;
    std::uint64_t lastServed_ = 0;
    std::vector<std::string> heldBack_;
    std::function<bool(std::uint64_t)> mustWait_;
    std::uint64_t* lastRequest_ = nullptr;
    std::uint64_t pollHandle_ = 0;
};

// Answers a new mount's FUSE_INIT. What is agreed there binds every later daemon, so it is not left to libfuse.
[[nodiscard]] Result<> answerInit(const Fd& channel);

// Fails the requests up to `last` that were read from this channel and are unanswered. Closing it does the same, but a
// killed daemon's copy stays open for as long as one of its threads is in a driver.
void abortRequests(const Fd& channel, std::uint64_t last);

// Whether the kernel has this inode in memory, as it does while a file is open, mounted or watched.
[[nodiscard]] bool isCached(const Fd& channel, std::uint64_t inode);

} // namespace blfs::fs
