#pragma once

#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// How far below `lowest`, a sampled value, g7 and g8 stay lit on any table that a panel is likely to have. Their first
// entry is dark on a panel whose least drive is 0, and their read-back does not show that drive. So this supposes that
// it is 0 unless the samples from `lowest` up rule that out. Raw 0 if they show some other driver.
[[nodiscard]] Raw lowestSafeRaw(const Samples& samples, Raw lowest, Raw maxRaw);

} // namespace blfs::measure
