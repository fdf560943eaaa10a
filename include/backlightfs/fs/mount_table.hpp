#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/mounts.hpp"

namespace blfs::fs {

inline constexpr const char* classFolder = "/sys/class/backlight";

// The last first, lazily, and through fusermount3 if need be. Continues after a failure, and reports the first.
[[nodiscard]] Result<> unmountAll(const std::vector<Mount>& mounts);

// Those whose daemon has died. Waits half a second for each daemon that hangs.
[[nodiscard]] std::vector<Mount> abandonedAmong(std::vector<Mount> mounts);
// Unmounts those of this user.
void clearAbandonedMounts();

// For a dead daemon whose last thread is stuck in a driver, and so keeps /dev/fuse open.
void abortAndUnmount(const std::string& device);

} // namespace blfs::fs
