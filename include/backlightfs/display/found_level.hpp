#pragma once

#include "backlightfs/display/driver_model.hpp"

namespace blfs::display {

struct FoundLevel {
    std::optional<Raw> raw;
    std::optional<Raw> stale{}; // What the kernel's `brightness` still says, if that is not `raw`.
};

// What the level is wanted for, which decides how far a read-back is tested before it is believed.
enum class LevelUse {
    Show,  // Nothing is written.
    Serve, // A read-back that may be on another scale, or constant, is tested.
    Step,  // Any is, since no later look would correct the mistake.
};

// The level that a light is at. The kernel's `brightness` is only the last value that it was given, and is stale once
// firmware or a GPU switch has moved the light. A test leaves the light where it was found. May block.
[[nodiscard]] FoundLevel findLevel(const Source& source, const Hardware& hardware, const config::DisplayConfig& config,
                                   const DriverModel& model, LevelUse use);

} // namespace blfs::display
