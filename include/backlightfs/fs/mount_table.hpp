#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/mounts.hpp"

namespace blfs::fs {

inline constexpr const char* classFolder = "/sys/class/backlight";

// The last first, lazily, and through fusermount3 if need be. Continues after a failure, and reports the first.
[[nodiscard]] Result<> unmountAll(const std::vector<Mount>& mounts);

// Those that nothing serves any more. Waits half a second for each daemon that hangs.
[[nodiscard]] std::vector<Mount> abandonedAmong(std::vector<Mount> mounts);
// Unmounts those of this user.
void clearAbandonedMounts();

// Removes from /sys the bind mounts of all trees. Works if a daemon hangs.
[[nodiscard]] Result<> detach();

} // namespace blfs::fs
