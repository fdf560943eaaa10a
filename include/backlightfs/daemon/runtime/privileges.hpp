#pragma once

#include "backlightfs/base/result.hpp"

namespace blfs::daemon {

// Gives up, for good, every capability but those that serving needs. Call it before any thread starts: each has its
// own.
[[nodiscard]] Result<> dropCapabilities();

} // namespace blfs::daemon
