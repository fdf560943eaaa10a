#pragma once

#include "backlightfs/base/result.hpp"

#include <cstdint>
#include <string_view>

namespace blfs::fs {

// Parses as the kernel's kstrtoul does with base 0, and fails as it does: EINVAL or ERANGE.
[[nodiscard]] Result<std::uint64_t> parseKernelNumber(std::string_view written);

} // namespace blfs::fs
