#include "backlightfs/curve/lightness.hpp"

#include <cmath>

namespace blfs::curve {
namespace {

// Below this lightness the cube root gives way to a straight line.
constexpr double knee = 8;
constexpr double darkSlope = 24389.0 / 27;

} // namespace

double lightnessOf(double luminance) {
    return luminance * darkSlope <= knee ? luminance * darkSlope : 116 * std::cbrt(luminance) - 16;
}

double luminanceOf(double lightness) {
    const double root = (lightness + 16) / 116;
    return lightness <= knee ? lightness / darkSlope : root * root * root;
}

} // namespace blfs::curve
