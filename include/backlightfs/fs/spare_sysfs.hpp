#pragma once

#include "backlightfs/base/result.hpp"

// A user namespace may mount sysfs only where some sysfs mount has nothing mounted over its files. Our binds spoil
// /sys for that, so a second mount is kept beside them. It is as writable as /sys, so its parent folder is covered
// and no path leads to it.
namespace blfs::fs {

// False only where there should be one: /sys is sysfs.
[[nodiscard]] bool spareSysfsIsInOrder();
[[nodiscard]] Result<> mountSpareSysfs();
// Does nothing while any daemon is attached.
void removeSpareSysfs();

} // namespace blfs::fs
