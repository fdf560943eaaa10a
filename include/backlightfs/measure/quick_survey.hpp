#pragma once

#include "backlightfs/measure/survey.hpp"

namespace blfs::measure {

// Surveys a driver that fits no model, within `allowed`. It works outwards from the middle in small steps, so a
// known generation stays lit, and an unknown one that blanks at an end is lit again by the next write. Throws
// ETIME if it cannot reach both ends in time.
[[nodiscard]] curve::Transfer quickSurvey(Raw maxRaw, RawRange allowed, Samples& samples,
                                          std::optional<curve::ReadBackScale> usualScale);

} // namespace blfs::measure
