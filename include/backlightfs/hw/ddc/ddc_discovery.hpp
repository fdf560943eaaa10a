#pragma once

#include "backlightfs/hw/provider.hpp"

namespace blfs::hw {

// Opens no bus, except to read EDIDs on the same GPU for a connector that names none, and under NVIDIA's closed
// driver; that may block.
void findDdcMonitors(LightScan& scan);

// True if the monitor's own bus is silent, and `otherBus` gives its EDID, or DDC/CI with a spoilt one. May block.
[[nodiscard]] bool answersOnOtherBus(const Monitor& monitor);

} // namespace blfs::hw
