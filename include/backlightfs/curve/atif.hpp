#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/luminance_table.hpp"

#include <cstdint>
#include <span>

namespace blfs::curve {

// The reply of ATIF's function 0x10, with the kernel's repair of implausible limits. A reply that reports an error,
// is cut short or has points out of order is bad input.
[[nodiscard]] Result<LuminanceTable> decodeAtif(std::span<const std::uint8_t> reply);

} // namespace blfs::curve
