#pragma once

#include "backlightfs/hw/provider.hpp"

namespace blfs::hw {

// Opens no node, except a monitor's to read its EDID; that may block.
void findUsbMonitors(LightScan& scan);

} // namespace blfs::hw
