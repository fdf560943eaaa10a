#pragma once

#include "backlightfs/curve/units.hpp"

#include <array>
#include <optional>
#include <string_view>
#include <vector>

namespace blfs::curve {

enum class Kind { Auto, Firmware, Lightness, Square, Gamma, Points, Linear, Passthrough };
inline constexpr std::array<std::string_view, 8> kindNames{"auto",  "firmware", "lightness", "square",
                                                           "gamma", "points",   "linear",    "passthrough"};

inline constexpr double usualFloorPercent = 0.5;
inline constexpr double leastTopPercent = 25; // So that no setting can leave a screen dark.

enum class Zero { Dimmest, Off };
inline constexpr std::array<std::string_view, 2> zeroNames{"dimmest", "off"};

struct Point {
    double x = 0;
    double y = 0;
    bool operator==(const Point&) const = default;
};

// All that a user can say about the way from slider to raw.
struct Settings {
    Kind kind = Kind::Auto;
    std::optional<Zero> zero; // These two default by the kind of light.
    std::optional<double> floorPercent;
    double topPercent = 100;
    double gamma = 2.5;
    std::vector<Point> points; // Slider % rising, output % never falling. A missing end is (0, 0) or (100, 100).
    std::optional<int> maxBrightness;
    std::optional<RawRange> rawRange;
    bool litAtZero = false; // The user's word that raw 0 does not turn this panel off.
    bool operator==(const Settings&) const = default;
};

} // namespace blfs::curve
