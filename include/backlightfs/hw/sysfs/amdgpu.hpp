#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/luminance_table.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

#include <optional>
#include <string>

namespace blfs::hw {

[[nodiscard]] bool isAmdgpu(const BacklightDevice& device);

// Asks the firmware of the device's own GPU, through acpi_call. May block; fails at once without the module.
[[nodiscard]] Result<curve::LuminanceTable> readAtifTable(const BacklightDevice& device);

// The debugfs file that shows the live PWM of the device's panel. Only root sees it.
[[nodiscard]] std::optional<std::string> findPwmNode(const BacklightDevice& device);

// Nothing while the panel has no active stream.
[[nodiscard]] Result<std::optional<int>> readPwm(const std::string& node);

// The level of adaptive dimming, 0 if off or unknown. Above 0 the read-back moves without a write.
[[nodiscard]] int panelPowerSavings(const BacklightDevice& device);

// The part of that which comes from the boot option amdgpu.abmlevel. The connector then has no panel_power_savings.
[[nodiscard]] int abmLevelFromBoot(const BacklightDevice& device);

enum class Lit { Unknown, On, Off };

// From sysfs alone, which wakes no GPU.
[[nodiscard]] Lit connectorState(const Connector& connector);

// Whether the GPU is driving the panel at all. Works for any driver; `bl_power` is not considered.
[[nodiscard]] Lit displayState(const BacklightDevice& device);

} // namespace blfs::hw
