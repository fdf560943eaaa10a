#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/curve/units.hpp"

#include <stop_token>

namespace blfs::hw {

// False if `stop` cut the wait short.
bool waitFor(Millis time, const std::stop_token& stop);

// Opens a device that other programs share and takes its flock, which lasts until the descriptor is closed.
// ETIMEDOUT if another holds it for three seconds.
[[nodiscard]] Result<Fd> openLocked(const std::string& path, int flags, const std::stop_token& stop = {});

} // namespace blfs::hw
