#pragma once

namespace blfs::hw {

// A machine with no battery of its own is on AC. May block: the attributes run ACPI methods.
[[nodiscard]] bool onBattery();

} // namespace blfs::hw
