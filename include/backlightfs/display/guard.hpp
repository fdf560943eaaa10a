#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/route.hpp"

#include <sys/types.h>

#include <map>
#include <memory>
#include <mutex>

namespace blfs::display {

// A child process that waits for this one to die and then runs `backlightfs recover`, which removes leftover mounts and
// performs the recovery writes. It is a shell, so `killall backlightfs` does not kill it.
class Guard {
public:
    // `shareStandardError` lets the guard inherit stderr; it is for callers that keep their own stderr open.
    [[nodiscard]] static Result<std::shared_ptr<Guard>> start(bool shareStandardError);
    // Performs the pending recovery writes, then kills the guard process.
    ~Guard();

    // Registers a write to be made however this process ends, unless it is cleared first. Both are thread-safe.
    void setRecoveryWrite(const std::string& reason, hw::FileWrite write);
    void clearRecoveryWrite(const std::string& reason);
    // Records the tree's device number, as in mountinfo, so that recovery can remove its mounts.
    void noteTree(const std::string& device);

private:
    void publish();

    pid_t process_ = -1;
    Fd lifeline_;
    Fd recoveryFile_;
    std::mutex mutex_;
    std::map<std::string, hw::FileWrite> writes_;
};

// The recovery file's descriptor in `recover`, whose stdin reaches EOF only once the parent's last thread exits.
inline constexpr int recoveryDescriptor = 4;

// Performs the writes in a recovery file and empties it. Each path gets a thread, so a slow one delays no other.
void runRecoveryWrites(int recoveryFile);
// The device number recorded by Guard::noteTree, or empty.
[[nodiscard]] std::string treeNotedIn(int recoveryFile);

// Under systemd the recovery file has a path, so that it survives if the guard is killed along with the daemon.
[[nodiscard]] std::optional<std::string> recoveryFilePath();

} // namespace blfs::display
