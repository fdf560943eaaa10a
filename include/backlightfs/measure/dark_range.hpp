#pragma once

#include "backlightfs/hw/route.hpp"
#include "backlightfs/measure/timing.hpp"

namespace blfs::measure {

// Walks out of the darkness around `dark`, which is set and reads back as 0, and returns the raw values that it passed.
// `lag` is the most that the read-back trails a write. Returns nothing if no value near it reads as lit, which suggests
// a broken read-back, or if `dark` is not dark after all. The caller must set a level afterwards.
[[nodiscard]] std::optional<RawRange> findDarkRange(hw::Route& route, Timing& timing, Raw dark, RawRange usable,
                                                    Millis lag);

} // namespace blfs::measure
