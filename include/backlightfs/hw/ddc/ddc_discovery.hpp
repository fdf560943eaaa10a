#pragma once

#include "backlightfs/hw/provider.hpp"

namespace blfs::hw {

// Opens no bus, except to read EDIDs on the same GPU for a connector that names none, and under NVIDIA's closed
// driver; that may block.
[[nodiscard]] MonitorScan findDdcMonitors();

// Whether its own bus is silent even for the EDID, and `otherBus` gives that. May block.
[[nodiscard]] bool answersOnOtherBus(const Monitor& monitor);

} // namespace blfs::hw
