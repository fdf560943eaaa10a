#pragma once

#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// The lowest raw value that stays lit on g7 and g8 with any plausible luminance table, judged by the samples from
// `lowest` up. Their first entry is dark if the panel's minimum drive is 0, which the read-back does not show, so a
// minimum of 0 is assumed unless the samples rule it out. Returns raw 0 if they show some other driver.
[[nodiscard]] Raw lowestSafeRaw(const Samples& samples, Raw lowest, Raw maxRaw);

} // namespace blfs::measure
