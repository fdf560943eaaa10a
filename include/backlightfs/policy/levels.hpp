#pragma once

#include "backlightfs/policy/events.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::policy {

// A panel of `levels` levels, of which only level 0 is dark.
[[nodiscard]] inline int levelOf(Lighting light, int levels) {
    return light.off ? 0 : std::max(1, static_cast<int>(std::lround(light.output.value * levels)));
}

[[nodiscard]] inline Lighting lightOf(int level, int levels) {
    return {Output{static_cast<double>(level) / levels}, level == 0};
}

} // namespace blfs::policy
