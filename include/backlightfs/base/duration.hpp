#pragma once

#include "backlightfs/base/result.hpp"

#include <chrono>
#include <string_view>

namespace blfs {

// Such as "90s", "1.5h" or "1h30m": more than nothing, and a year at most.
[[nodiscard]] Result<std::chrono::milliseconds> parseDuration(std::string_view text);

} // namespace blfs
