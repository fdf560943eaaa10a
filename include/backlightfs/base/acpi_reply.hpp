#pragma once

#include "backlightfs/base/result.hpp"

#include <cstdint>
#include <string_view>
#include <vector>

namespace blfs {

// The bytes of acpi_call's reply `{0x01, 0x02}`. Many builds cut replies at about 255 characters: a reply with no
// closing brace gives the bytes that are whole, and the caller judges whether those are enough.
[[nodiscard]] Result<std::vector<std::uint8_t>> parseAcpiBuffer(std::string_view reply);

} // namespace blfs
