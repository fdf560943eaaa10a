#pragma once

#include "backlightfs/base/result.hpp"

#include <sys/types.h>

#include <string>
#include <vector>

// Freezes individual processes by moving each to a child cgroup of its own cgroup. Its parent is not notified, it stays
// in the same systemd unit, and the unit's other processes keep running.
namespace blfs::hw {

class ProcessFreezer {
public:
    ProcessFreezer();

    // Freezes the thread's whole process. Succeeds if it has exited or is frozen already.
    [[nodiscard]] Result<> freeze(pid_t thread);
    // A process freezes only after its pending FUSE request is answered.
    [[nodiscard]] bool allAreFrozen() const;
    [[nodiscard]] bool frozeAny() const { return !cgroups_.empty(); }

private:
    std::string root_;
    std::vector<std::string> cgroups_;
};

// Thaws everything that any ProcessFreezer has frozen. It needs no saved state, so it also works after a crash.
void thawProcesses();

// The process of this thread, its parent, and so on up. Empty if it is gone.
[[nodiscard]] std::vector<pid_t> ancestryOf(pid_t thread);

} // namespace blfs::hw
