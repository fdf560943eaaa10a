#pragma once

#include "backlightfs/curve/curve_settings.hpp"

#include <string>
#include <vector>

namespace blfs::cli {

struct Series {
    std::string label;
    std::vector<curve::Point> points; // Any number: they are thinned to the picture's width, keeping the extremes.
    bool steps = false;               // Each value holds until the next.
};

struct Chart {
    std::string title;
    std::string xLabel;
    std::string yLabel;
    std::vector<Series> series;
    bool logarithmic = false; // The y axis.
};

enum class Layout { SideBySide, Stacked };

// A whole SVG document.
[[nodiscard]] std::string plotSvg(const std::vector<Chart>& charts, Layout layout);

} // namespace blfs::cli
