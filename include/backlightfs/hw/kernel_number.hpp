#pragma once

#include <optional>
#include <string_view>

namespace blfs::hw {

// A number as the kernel prints it: hexadecimal after "0x", else in `base`. Never negative.
[[nodiscard]] std::optional<int> parseKernelNumber(std::string_view text, int base = 10);

} // namespace blfs::hw
