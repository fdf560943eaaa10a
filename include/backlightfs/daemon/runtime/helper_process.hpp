#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/daemon/runtime/loop.hpp"
#include "backlightfs/daemon/runtime/message.hpp"

#include <sys/types.h>

namespace blfs::daemon {

// This program run again as `helper ROLE`, for calls that may never return. A killed process keeps its files open
// until its last thread is out of the kernel, so such a call in the daemon would keep /dev/fuse open and every client
// waiting. A helper holds none of the daemon's files, and dies with it.
class HelperProcess {
public:
    struct Hooks {
        std::function<void(message::Reader&)> received;
        Callback ended; // It crashed or was killed. May destroy this object.
    };

    // `shareStandardError` is for a daemon that will keep its own.
    [[nodiscard]] static Result<std::unique_ptr<HelperProcess>> start(Loop& loop, const std::string& role,
                                                                      bool shareStandardError, Hooks hooks);
    HelperProcess(Loop& loop, pid_t process, Fd socket, Hooks hooks);
    // Kills it, and does not wait.
    ~HelperProcess();

    // Blocks for a moment, or less if it has ended by then.
    void killAndWait();

    // Wait for an answer before sending more: a full socket ends the connection.
    void send(std::string_view message) const;

private:
    void receive();

    pid_t process_;
    Fd socket_;
    Hooks hooks_;
    std::optional<Watch> watch_;
};

// A helper's end of the connection.
class ParentLink {
public:
    // `name` is for process lists. Fails unless a daemon started this process.
    [[nodiscard]] static Result<ParentLink> open(const char* name);

    // False if nothing came in time.
    [[nodiscard]] bool waitFor(Millis time) const;
    // Blocks. Nothing once the daemon is gone.
    [[nodiscard]] std::optional<std::string> receive() const;
    void send(std::string_view message) const;

private:
    explicit ParentLink(int socket) : socket_{socket} {}

    int socket_;
};

} // namespace blfs::daemon
