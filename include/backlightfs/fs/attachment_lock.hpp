#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/curve/units.hpp"

namespace blfs::fs {

// Keeps two processes of one user from changing the mounts at once, until the result is closed. No other user can open
// the lock file. The holder may be stuck, so after `timeout` this returns without the lock.
[[nodiscard]] Fd lockAttachments(Millis timeout);

// The daemon restores bind mounts that vanish, unless `detach` has recorded in the lock file that it removed them.
void noteDetachRequest(const Fd& lock);
void clearDetachRequest(const Fd& lock);
[[nodiscard]] bool detachWasRequested();

} // namespace blfs::fs
