#pragma once

#include <string_view>

namespace blfs {

inline constexpr std::size_t maxAcpiPathBytes = 200;

// An absolute ACPI name such as \_SB.PCI0.GFX0. acpi_call splits its input at spaces, so anything looser could name
// another method or add arguments.
[[nodiscard]] bool isAcpiPath(std::string_view path);

} // namespace blfs
