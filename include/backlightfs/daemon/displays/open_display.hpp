#pragma once

#include "backlightfs/daemon/control/display_setup.hpp"
#include "backlightfs/daemon/control/policy_memory.hpp"
#include "backlightfs/display/measuring.hpp"

namespace blfs::daemon {

struct OpenedDisplay {
    DisplaySetup setup;
    display::MeasurementSetup measurement; // With the opened hardware.
    std::optional<Raw> raw;
    bool levelIsReadable = true; // If not, `raw` is the last one written.
    std::optional<Raw> staleRaw; // What the kernel's `brightness` says, if that is not `raw`.
    std::optional<int> reading;
    PolicyMemory::Stored learned;
    config::StoredPauses pauses;
    config::StoredOffset offset;
};

// Opens the hardware, measures it if need be, and loads what was stored about it. Blocks.
[[nodiscard]] Result<OpenedDisplay> openDisplay(display::MeasurementSetup measurement, const std::stop_token& stop);

} // namespace blfs::daemon
