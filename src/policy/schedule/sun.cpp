// The sun's place is from the Astronomical Almanac's low-precision formulas, good to 0.01 degrees from 1950 to 2050.
#include "backlightfs/policy/sun.hpp"

#include <cmath>
#include <numbers>

namespace blfs::policy {
namespace {

using Days = std::chrono::duration<double, std::chrono::days::period>;

constexpr double degree = std::numbers::pi / 180;
constexpr double fullTurn = 2 * std::numbers::pi;
constexpr std::chrono::hours halfADay{12};

struct SunPosition {
    double declination;
    double hourAngle; // 0 at solar noon.
};

SunPosition sunAt(UtcTime time, Location place) {
    constexpr auto epoch = std::chrono::sys_days{std::chrono::January / 1 / 2000} + halfADay;
    const double days = Days{time - epoch}.count();
    const double meanLongitude = (280.460 + 0.9856474 * days) * degree;
    const double meanAnomaly = (357.528 + 0.9856003 * days) * degree;
    const double longitude =
        meanLongitude + (1.915 * std::sin(meanAnomaly) + 0.020 * std::sin(2 * meanAnomaly)) * degree;
    const double obliquity = (23.439 - 0.0000004 * days) * degree;
    const double rightAscension = std::atan2(std::cos(obliquity) * std::sin(longitude), std::cos(longitude));
    const double hourAngle = days * fullTurn + place.longitude * degree + meanLongitude - rightAscension;
    return {std::asin(std::sin(obliquity) * std::sin(longitude)), std::remainder(hourAngle, fullTurn)};
}

bool sunIsUp(UtcTime time, Location place) {
    constexpr double horizon = -0.833 * degree; // Refraction, and the sun's radius.
    const auto [declination, hourAngle] = sunAt(time, place);
    const double latitude = place.latitude * degree;
    return std::sin(latitude) * std::sin(declination) +
               std::cos(latitude) * std::cos(declination) * std::cos(hourAngle) >
           std::sin(horizon);
}

// By bisection, since the closed formula is poor where the sun only grazes the horizon.
std::optional<UtcTime> horizonCrossing(UtcTime noon, UtcTime midnight, Location place) {
    if (sunIsUp(midnight, place)) {
        return std::nullopt;
    }
    UtcTime up = noon;
    UtcTime down = midnight;
    while (std::chrono::abs(up - down) > std::chrono::seconds{1}) {
        const UtcTime middle = down + (up - down) / 2;
        if (sunIsUp(middle, place)) {
            up = middle;
        } else {
            down = middle;
        }
    }
    return std::chrono::round<std::chrono::seconds>(up);
}

} // namespace

SolarDay solarDayOf(std::chrono::local_days date, Location place, const TimeZone& zone) {
    UtcTime noon = toUtc(date + halfADay, zone);
    for (int round = 0; round < 2; ++round) {
        noon -= std::chrono::round<std::chrono::seconds>(Days{sunAt(noon, place).hourAngle / fullTurn});
    }
    if (!sunIsUp(noon, place)) {
        return {noon};
    }
    return {noon, true, horizonCrossing(noon, noon - halfADay, place), horizonCrossing(noon, noon + halfADay, place)};
}

} // namespace blfs::policy
