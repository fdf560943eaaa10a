#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/curve/units.hpp"

namespace blfs::fs {

// Keeps two processes of one user from changing the mounts at once, for as long as the result lives. No other user
// can open its file. The holder may be stuck, so after `patience` it is done without.
[[nodiscard]] Fd lockAttachments(Millis patience);

// The daemon puts back binds that vanish, unless `detach` has left word in the lock's file that it took them.
void noteDetachRequest(const Fd& lock);
void clearDetachRequest(const Fd& lock);
[[nodiscard]] bool detachWasRequested();

} // namespace blfs::fs
