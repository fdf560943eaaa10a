#include "backlightfs/curve/spline.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::curve {
namespace {

bool isInside(std::span<const Point> points, double x) {
    return x > points.front().x && x < points.back().x;
}

std::size_t segmentOf(std::span<const Point> points, double x) {
    return static_cast<std::size_t>(std::ranges::upper_bound(points, x, {}, &Point::x) - points.begin()) - 1;
}

// Fritsch and Carlson's: mean slopes, shortened wherever they would make a segment overshoot.
std::vector<double> monotoneTangents(std::span<const Point> points) {
    std::vector<double> slopes;
    for (std::size_t i = 1; i < points.size(); ++i) {
        slopes.push_back((points[i].y - points[i - 1].y) / (points[i].x - points[i - 1].x));
    }
    std::vector<double> tangents{slopes.front()};
    for (std::size_t i = 1; i < slopes.size(); ++i) {
        tangents.push_back((slopes[i - 1] + slopes[i]) / 2);
    }
    tangents.push_back(slopes.back());

    for (std::size_t i = 0; i < slopes.size(); ++i) {
        const double length = std::hypot(tangents[i], tangents[i + 1]);
        if (const double limit = 3 * slopes[i]; length > limit) {
            tangents[i] *= limit / length;
            tangents[i + 1] *= limit / length;
        }
    }
    return tangents;
}

} // namespace

double interpolate(std::span<const Point> points, double x) {
    if (!isInside(points, x)) {
        return x >= points.back().x ? points.back().y : points.front().y;
    }
    const std::size_t i = segmentOf(points, x);
    return std::lerp(points[i].y, points[i + 1].y, (x - points[i].x) / (points[i + 1].x - points[i].x));
}

Spline::Spline(std::span<const Point> points) {
    for (const Point& point : points) {
        if (points_.empty() || point.x > points_.back().x) {
            points_.push_back(point);
        }
    }
    if (points_.size() > 1 && std::ranges::is_sorted(points_, {}, &Point::y)) {
        tangents_ = monotoneTangents(points_);
    }
}

double Spline::operator()(double x) const {
    if (tangents_.empty() || !isInside(points_, x)) {
        return interpolate(points_, x);
    }
    const std::size_t i = segmentOf(points_, x);
    const Point& left = points_[i];
    const Point& right = points_[i + 1];
    const double width = right.x - left.x;
    const double t = (x - left.x) / width;
    const double rise = (right.y - left.y) * t * t * (3 - 2 * t);
    const double bend = width * t * (1 - t) * (tangents_[i] * (1 - t) - tangents_[i + 1] * t);
    return std::clamp(left.y + rise + bend, left.y, right.y);
}

} // namespace blfs::curve
