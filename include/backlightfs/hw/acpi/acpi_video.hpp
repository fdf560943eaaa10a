#pragma once

#include "backlightfs/hw/sysfs/inventory.hpp"

namespace blfs::hw {

// The firmware's level for each raw value of an acpi_videoN device, from _BCL through acpi_call. Empty if that cannot
// be told. May block.
[[nodiscard]] std::vector<int> acpiVideoLevels(const BacklightDevice& device);

} // namespace blfs::hw
