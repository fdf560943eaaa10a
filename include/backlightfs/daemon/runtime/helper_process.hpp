#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/daemon/runtime/loop.hpp"
#include "backlightfs/daemon/runtime/message.hpp"

#include <sys/types.h>

namespace blfs::daemon {

// This program run again as `helper ROLE`, for calls that may never return. A killed process keeps its files open
// until its last thread is out of the kernel, so such a call in the daemon would keep /dev/fuse open and every client
// waiting. A helper has none of the daemon's files, and dies with it.
class HelperProcess {
public:
    // `ended` is called when the process has crashed, or someone else has killed it.
    HelperProcess(Loop& loop, std::function<void(Message&)> received, Callback ended)
        : loop_{loop}, received_{std::move(received)}, ended_{std::move(ended)} {}
    ~HelperProcess() { stop(); }

    // `shareStandardError` is for a daemon that will keep its own.
    [[nodiscard]] Result<> start(const std::string& role, bool shareStandardError);
    // Kills the process, and blocks until it has ended or `longestWait` is over.
    void stop(Millis longestWait = {});
    [[nodiscard]] bool running() const { return process_ > 0; }

    // Wait for an answer before sending more: a full socket ends the connection.
    void send(std::string_view message) const;

private:
    void receive();

    Loop& loop_;
    std::function<void(Message&)> received_;
    Callback ended_;
    pid_t process_ = -1;
    Fd socket_;
    std::optional<Watch> watch_;
};

// The rest is for the helper's side. `name` is for process lists. Fails unless a daemon started this process.
[[nodiscard]] Result<> becomeHelper(const char* name);
// False if nothing came in time.
[[nodiscard]] bool waitForDaemon(Millis time);
// Blocks. Nothing once the daemon is gone.
[[nodiscard]] std::optional<Message> receiveFromDaemon();
void sendToDaemon(std::string_view message);

} // namespace blfs::daemon
