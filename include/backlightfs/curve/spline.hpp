#pragma once

#include "backlightfs/curve/curve_settings.hpp"

#include <span>
#include <vector>

namespace blfs::curve {

// Straight lines through `points` (at least one, x rising), flat beyond the ends.
[[nodiscard]] double interpolate(std::span<const Point> points, double x);

// Android's monotone cubic spline, flat beyond the ends. Where y falls anywhere it is straight lines throughout.
class Spline {
public:
    // At least one point. One whose x is not above the x before it is left out.
    explicit Spline(std::span<const Point> points);

    [[nodiscard]] double operator()(double x) const;

private:
    std::vector<Point> points_;
    std::vector<double> tangents_; // Empty for straight lines.
};

} // namespace blfs::curve
