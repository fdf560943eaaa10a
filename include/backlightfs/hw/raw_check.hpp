#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"

#include <string_view>

namespace blfs::hw {

[[nodiscard]] inline bool contains(RawRange range, Raw raw) {
    return range.first <= raw && raw <= range.last;
}

// Sysfs refuses a value out of range; firmware, monitors and debugfs nodes may act on it.
[[nodiscard]] inline Result<> checkRaw(RawRange range, Raw raw, std::string_view target) {
    if (!contains(range, raw)) {
        return systemFailure(EINVAL, "{} takes {} to {}, not {}", target, range.first.value, range.last.value,
                             raw.value);
    }
    return {};
}

} // namespace blfs::hw
