#pragma once

#include "backlightfs/hw/sysfs/inventory.hpp"

#include <string_view>

namespace blfs::hw {

// Little-endian. As in the driver, what lies past the end reads as 0.
[[nodiscard]] std::size_t numberAt(std::string_view bytes, std::size_t offset, std::size_t width = 1);
// The CTA-861 block of HDR static metadata in one extension of an EDID, or nothing.
[[nodiscard]] std::string_view hdrMetadataIn(std::string_view extension);

inline constexpr std::size_t vbtPanelOptions = 40;
inline constexpr std::size_t vbtBacklightData = 43;

struct VbtBlock {
    std::size_t id = 0;
    std::string_view head; // With its size.
    std::string_view content;
};

// The part of a video BIOS table that has its version and its blocks. Empty if the table is damaged.
[[nodiscard]] std::string_view vbtData(std::string_view table);
[[nodiscard]] std::vector<VbtBlock> vbtBlocks(std::string_view data);

// i915 and xe scale raw values between a minimum PWM duty, given by Intel's video BIOS table (VBT), and full duty.
// These return that minimum as a fraction, or nothing if the table lacks it or the panel is not dimmed by PWM.
[[nodiscard]] std::optional<double> leastDutyInVbt(std::string_view table);
// Whether the driver dims the panel over DisplayPort's AUX channel, where it ignores that minimum whatever the table
// says. No file tells, but the range does. `dpcdOption` is the module's enable_dpcd_backlight.
[[nodiscard]] bool intelDimsOverAux(int maxRaw, std::string_view edid, int dpcdOption);
// From debugfs, which only root sees. Nothing for a panel that is dimmed over AUX.
[[nodiscard]] std::optional<double> leastIntelDuty(const BacklightDevice& device);

} // namespace blfs::hw
