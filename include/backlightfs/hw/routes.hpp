#pragma once

#include "backlightfs/hw/route.hpp"

#include <memory>

namespace blfs::hw {

// Opening may block. None of these changes the light.

// `devicePath` is the display's ACPI device. Raw values are indices into _BCL's repaired, ascending levels.
[[nodiscard]] Result<std::unique_ptr<Route>> openAcpiCallRoute(const std::string& devicePath);

[[nodiscard]] Result<std::unique_ptr<Route>> openIbmAcpiRoute();

// `format` has one %d, %u, %x or %X, with a width if wanted. `readPath` may be empty.
[[nodiscard]] Result<std::unique_ptr<Route>> openNodeRoute(const std::string& path, const std::string& format,
                                                           const std::string& readPath, RawRange range);

} // namespace blfs::hw
