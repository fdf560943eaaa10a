#pragma once

#include "backlightfs/base/result.hpp"

#include <sys/capability.h>

#include <initializer_list>

namespace blfs::daemon {

// Gives up all others for good, and sets no_new_privs. Call it before any thread starts: each has its own.
[[nodiscard]] Result<> keepOnlyCapabilities(std::initializer_list<cap_value_t> needed);

} // namespace blfs::daemon
