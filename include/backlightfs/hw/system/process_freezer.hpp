#pragma once

#include "backlightfs/base/result.hpp"

#include <sys/types.h>

#include <string>
#include <vector>

// Freezes single processes, unseen by their parents, in a cgroup made for that below their own. The unit that a
// process belongs to stays the same, and its other processes run on.
namespace blfs::hw {

class ProcessFreezer {
public:
    ProcessFreezer();

    // The whole process of this thread. One that is gone or frozen already is no failure.
    [[nodiscard]] Result<> freeze(pid_t thread);
    // A process stops only once its call under way is answered.
    [[nodiscard]] bool allAreFrozen() const;
    [[nodiscard]] bool frozeAny() const { return !cgroups_.empty(); }

private:
    std::string root_;
    std::vector<std::string> cgroups_;
};

// Puts back all that any freezer has frozen. It needs no record, so any process can do it for one that has died.
void thawProcesses();

// The process of this thread, its parent, and so on up. Empty if it is gone.
[[nodiscard]] std::vector<pid_t> ancestryOf(pid_t thread);

} // namespace blfs::hw
