#pragma once

#include "backlightfs/curve/luminance_table.hpp"
#include "backlightfs/curve/units.hpp"

#include <optional>

namespace blfs::measure {

// What is known of an amdgpu panel before any write.
struct AmdgpuHints {
    Raw maxRaw;
    std::optional<curve::LuminanceTable> configured;
    std::optional<curve::LuminanceTable> firmware; // From ATIF, so the same table as the kernel's.
    std::optional<bool> tableInUse = std::nullopt; // From `scale`, which shows this only since Linux 6.17.

    [[nodiscard]] const curve::LuminanceTable& likelyTable() const {
        return firmware ? *firmware : configured ? *configured : curve::defaultLuminanceTable();
    }
};

} // namespace blfs::measure
