#pragma once

#include "backlightfs/hw/sysfs/inventory.hpp"

#include <string_view>

namespace blfs::hw {

// i915 and xe scale raw values between a minimum PWM duty, given by Intel's video BIOS table (VBT), and full duty.
// These return that minimum as a fraction, or nothing if the table lacks it or the panel is not dimmed by PWM.
[[nodiscard]] std::optional<double> leastDutyInVbt(std::string_view table);
// From debugfs, which only root sees.
[[nodiscard]] std::optional<double> leastIntelDuty(const BacklightDevice& device);

} // namespace blfs::hw
