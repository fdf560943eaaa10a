#include "backlightfs/curve/shape.hpp"

#include "backlightfs/curve/ladder.hpp"
#include "backlightfs/curve/lightness.hpp"
#include "backlightfs/curve/spline.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::curve {
namespace {

std::vector<Point> firmwarePoints(const LuminanceTable& table) {
    const double span = std::max(1, table.maxSignal - table.minSignal);
    std::vector<Point> points{{0, 0}};
    for (const LuminancePoint& point : table.points) {
        if (const double x = point.percent / 100.0; x > points.back().x && x < 1) {
            points.push_back({x, std::clamp((point.signal - table.minSignal) / span, points.back().y, 1.0)});
        }
    }
    points.push_back({1, 1});
    return points;
}

std::vector<Point> userPoints(const std::vector<Point>& percents) {
    std::vector<Point> points;
    if (percents.empty() || percents.front().x > 0) {
        points.push_back({0, 0});
    }
    for (const Point& point : percents) {
        points.push_back({point.x / 100, point.y / 100});
    }
    if (points.back().x < 1) {
        points.push_back({1, 1});
    }
    return points;
}

} // namespace

Shape::Shape(Kind kind, const Settings& settings, const LuminanceTable& table, double dimmestDrive,
             double brightestDrive)
    : kind_{kind}, dimmestDrive_{dimmestDrive}, brightestDrive_{brightestDrive} {
    if (kind == Kind::Firmware) {
        points_ = firmwarePoints(table);
    } else if (kind == Kind::Points) {
        points_ = userPoints(settings.points);
    } else if (kind == Kind::Square) {
        exponent_ = 2;
    } else if (kind == Kind::Gamma) {
        exponent_ = settings.gamma;
    }
}

Output Shape::at(double position) const {
    if (!points_.empty()) {
        return Output{interpolate(points_, position)};
    }
    if (kind_ == Kind::Lightness && brightestDrive_ > dimmestDrive_) {
        const double drive = luminanceOf(std::lerp(lightnessOf(dimmestDrive_), lightnessOf(brightestDrive_), position));
        return Output{std::clamp((drive - dimmestDrive_) / (brightestDrive_ - dimmestDrive_), 0.0, 1.0)};
    }
    return Output{std::pow(position, exponent_)};
}

double Shape::positionOf(Output output) const {
    constexpr int fineness = 1 << 24;
    const auto reaches = [&](int share) { return at(static_cast<double>(share) / fineness) >= output; };
    return static_cast<double>(firstWhere(0, fineness, reaches)) / fineness;
}

} // namespace blfs::curve
