#pragma once

#include <functional>
#include <vector>

namespace blfs::policy {

// A curve that a user's choices bend, and that never falls. It is straight between evenly spaced knots.
class RisingCurve {
public:
    struct Limits {
        double least = 0;
        double most = 1;
        double steepest = 1; // Unless it is steeper there unbent.
    };
    // How much of a bend is left at a distance from it, which is negative below it. 0 to 1.
    using Reach = std::function<double(double distance)>;

    // `unbent` gives the value at each knot's position. The first is at 0.
    RisingCurve(std::size_t knotCount, double spacing, Limits limits, const std::function<double(double)>& unbent);

    void straighten() { knots_ = unbent_; }
    // Where the bend would make the curve fall or be too steep, the rest of the curve gives way.
    void bend(double position, double change, const Reach& reach);

    [[nodiscard]] double at(double position) const;
    [[nodiscard]] bool isBentAt(double position) const;
    // The largest difference from a curve with the same knots.
    [[nodiscard]] double distanceTo(const RisingCurve& other) const;

private:
    [[nodiscard]] std::size_t knotBelow(double position) const;
    void limitSlopes(double position, double value);

    double spacing_;
    Limits limits_;
    std::vector<double> unbent_;
    std::vector<double> knots_;
};

} // namespace blfs::policy
