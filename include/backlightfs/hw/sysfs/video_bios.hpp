#pragma once

#include "backlightfs/hw/sysfs/inventory.hpp"

#include <string_view>

namespace blfs::hw {

// i915 and xe spread the raw values from a least PWM duty, which Intel's video BIOS table (VBT) gives, to the full one.
// These give that duty as a share, or nothing if the table does not tell or the panel is not dimmed by PWM.
[[nodiscard]] std::optional<double> leastDutyInVbt(std::string_view table);
// From debugfs, which only root sees.
[[nodiscard]] std::optional<double> leastIntelDuty(const BacklightDevice& device);

} // namespace blfs::hw
