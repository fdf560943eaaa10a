// Transfers given as straight lines between (raw, PWM) knots.
#pragma once

#include "core/text.hpp"

namespace laptopsim {

inline const Words transferFaults{"dip", "plateau", "reversal", "wrap", "blank_top"};

// The knots start at raw 0 and ascend in raw.
Int pwmBetween(const Pairs& knots, Int raw);
Pairs parseKnots(std::string_view text);
// The same for a seed on every machine. With no faults named, the seed picks some.
Pairs randomKnots(Int seed, Int maxRaw, Words faults);

} // namespace laptopsim
