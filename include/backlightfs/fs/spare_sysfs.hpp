#pragma once

#include "backlightfs/base/result.hpp"

// The kernel lets a user namespace mount sysfs only if some existing sysfs mount has nothing mounted over its files.
// Our bind mounts disqualify /sys, so we keep a second sysfs mount. It is as writable as /sys, so its parent folder is
// covered to make it unreachable. It does not lie below /sys: a sandbox makes read-only only what a path reaches, and a
// path to the spare would lead around whatever the sandbox hides in /sys.
namespace blfs::fs {

// False if the spare is missing or uncovered. Always true if /sys is not sysfs, since no spare is needed then.
[[nodiscard]] bool spareSysfsIsInOrder();
[[nodiscard]] Result<> mountSpareSysfs();
// Does nothing while any daemon is attached.
void removeSpareSysfs();

} // namespace blfs::fs
