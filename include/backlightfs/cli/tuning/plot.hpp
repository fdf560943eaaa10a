#pragma once

#include "backlightfs/curve/curve_settings.hpp"

#include <string>
#include <vector>

namespace blfs::cli {

enum class Stroke {
    Solid,
    Steps, // Each value holds until the next.
    Dashed,
    Dots,
    Rings,
};

enum class Logarithmic { Neither, X, Y };

struct Series {
    std::string label;
    std::vector<curve::Point> points; // Any number: they are thinned to the picture's width, keeping the extremes.
    Stroke stroke = Stroke::Solid;
};

struct Chart {
    std::string title;
    std::string xLabel;
    std::string yLabel;
    std::vector<Series> series;
    Logarithmic logarithmic = Logarithmic::Neither;
};

enum class Layout { SideBySide, Stacked };

// A whole SVG document.
[[nodiscard]] std::string plotSvg(const std::vector<Chart>& charts, Layout layout);

} // namespace blfs::cli
