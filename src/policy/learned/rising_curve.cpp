#include "backlightfs/policy/rising_curve.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::policy {

RisingCurve::RisingCurve(std::size_t knotCount, double spacing, Limits limits,
                         const std::function<double(double)>& unbent)
    : spacing_{spacing}, limits_{limits} {
    for (std::size_t knot = 0; knot < knotCount; ++knot) {
        unbent_.push_back(unbent(spacing * static_cast<double>(knot)));
    }
    straighten();
}

std::size_t RisingCurve::knotBelow(double position) const {
    return std::min(static_cast<std::size_t>(position / spacing_), knots_.size() - 2);
}

void RisingCurve::bend(double position, double change, const Reach& reach) {
    const double was = at(position);
    for (std::size_t knot = 0; knot < knots_.size(); ++knot) {
        if (const double part = reach(spacing_ * static_cast<double>(knot) - position); part > 0) {
            knots_[knot] = std::clamp(knots_[knot] + change * part, limits_.least, limits_.most);
        }
    }
    limitSlopes(position, was + change);
}

// Works outwards from a choice, which stays where it is.
void RisingCurve::limitSlopes(double position, double value) {
    const auto mostRise = [this](std::size_t knot) {
        return std::max(limits_.steepest * spacing_, unbent_[knot + 1] - unbent_[knot]);
    };
    const std::size_t below = knotBelow(position);
    const double part = std::clamp(position / spacing_ - static_cast<double>(below), 0.0, 1.0);
    knots_[below] = std::clamp(knots_[below], value - part * mostRise(below), value);
    knots_[below + 1] = std::clamp(knots_[below + 1], value, value + (1 - part) * mostRise(below));
    for (std::size_t knot = below; knot-- > 0;) {
        knots_[knot] = std::clamp(knots_[knot], knots_[knot + 1] - mostRise(knot), knots_[knot + 1]);
    }
    for (std::size_t knot = below + 1; knot + 1 < knots_.size(); ++knot) {
        knots_[knot + 1] = std::clamp(knots_[knot + 1], knots_[knot], knots_[knot] + mostRise(knot));
    }
}

double RisingCurve::at(double position) const {
    const std::size_t below = knotBelow(position);
    return std::lerp(knots_[below], knots_[below + 1], std::min(position / spacing_ - static_cast<double>(below), 1.0));
}

bool RisingCurve::isBentAt(double position) const {
    const std::size_t below = knotBelow(position);
    return knots_[below] != unbent_[below] || knots_[below + 1] != unbent_[below + 1];
}

double RisingCurve::distanceTo(const RisingCurve& other) const {
    double distance = 0;
    for (std::size_t knot = 0; knot < knots_.size(); ++knot) {
        distance = std::max(distance, std::abs(knots_[knot] - other.knots_[knot]));
    }
    return distance;
}

} // namespace blfs::policy
