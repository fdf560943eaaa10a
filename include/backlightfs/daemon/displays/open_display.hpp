#pragma once

#include "backlightfs/daemon/control/light.hpp"
#include "backlightfs/display/measuring.hpp"

namespace blfs::daemon {

struct OpenedDisplay {
    FoundLight found;
    display::MeasurementSetup measurement; // With the opened hardware.
};

// Opens the hardware and measures it if need be. Blocks.
[[nodiscard]] Result<OpenedDisplay> openDisplay(display::MeasurementSetup measurement, const std::stop_token& stop);

} // namespace blfs::daemon
