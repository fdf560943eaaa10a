#pragma once

#include "backlightfs/curve/curve_settings.hpp"
#include "backlightfs/curve/luminance_table.hpp"

namespace blfs::curve {

// A curve: from a position on the slider, 0 to 1, to output. It never falls.
class Shape {
public:
    // `kind` is not Auto. The two drives are shares of the panel's full one.
    Shape(Kind kind, const Settings& settings, const LuminanceTable& table, double dimmestDrive, double brightestDrive);

    [[nodiscard]] Kind kind() const { return kind_; }
    [[nodiscard]] Output at(double position) const;
    // The first position that gives at least this much.
    [[nodiscard]] double positionOf(Output output) const;

private:
    Kind kind_;
    double exponent_ = 1;
    double dimmestDrive_;
    double brightestDrive_;
    std::vector<Point> points_; // Both ways 0 to 1.
};

} // namespace blfs::curve
