#pragma once

#include "backlightfs/hw/sysfs/inventory.hpp"

#include <string_view>

namespace blfs::hw {

// i915 and xe scale raw values between a minimum PWM duty, given by Intel's video BIOS table (VBT), and full duty.
// These return that minimum as a fraction, or nothing if the table lacks it or the panel is not dimmed by PWM.
[[nodiscard]] std::optional<double> leastDutyInVbt(std::string_view table);
// Whether the driver dims the panel over DisplayPort's AUX channel, where it ignores that minimum whatever the table
// says. No file tells, but the range does. `dpcdOption` is the module's enable_dpcd_backlight.
[[nodiscard]] bool intelDimsOverAux(int maxRaw, std::string_view edid, int dpcdOption);
// From debugfs, which only root sees. Nothing for a panel that is dimmed over AUX.
[[nodiscard]] std::optional<double> leastIntelDuty(const BacklightDevice& device);

} // namespace blfs::hw
