#pragma once

#include <vector>

namespace blfs::curve {

inline constexpr int leastSignalSpan = 121; // The kernel discards narrower limits.

struct LuminancePoint {
    int percent = 0;
    int signal = 0; // 8 bits
    bool operator==(const LuminancePoint&) const = default;
};

// What an AMD laptop's firmware says about its panel. The 0% and 100% ends are not among the points.
struct LuminanceTable {
    int minSignal = 12;
    int maxSignal = 255;
    std::vector<LuminancePoint> points;
    bool operator==(const LuminanceTable&) const = default;
};

// AMD's reference table, which most firmware returns unchanged.
[[nodiscard]] const LuminanceTable& defaultLuminanceTable();

} // namespace blfs::curve
