#pragma once

#include "backlightfs/base/wall_clock.hpp"

#include <optional>

namespace blfs::policy {

// In degrees, north and east positive.
struct Location {
    double latitude = 0;
    double longitude = 0;
};

// From one solar midnight to the next. The sun rises and sets when its upper edge is on a level horizon.
struct SolarDay {
    UtcTime noon;
    bool sunIsSeen = false;
    std::optional<UtcTime> sunrise{}; // Nothing if it is not seen, or was up already.
    std::optional<UtcTime> sunset{};
};

// The one whose noon is closest to 12:00 of that date.
[[nodiscard]] SolarDay solarDayOf(std::chrono::local_days date, Location place, const TimeZone& zone);

} // namespace blfs::policy
