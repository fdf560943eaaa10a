#include "backlightfs/policy/personal_curve.hpp"

#include "backlightfs/curve/lightness.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace blfs::policy {
namespace {

// Positions along the curve are ln(1 + lux / darkLux).
constexpr double darkLux = 0.5;
constexpr double knotSpacing = 0.1;
constexpr std::size_t knotCount = 130; // To 200000 lux.
constexpr double lastPosition = knotSpacing * (knotCount - 1);

constexpr double sameLightWithin = 0.8;
constexpr double widestBend = std::numbers::ln10;
constexpr double narrowestBend = 1;
constexpr double steepest = 0.27;     // A tenth more light adds under 0.03 of lightness.
constexpr double mostUnlearnt = 0.03; // About as much as a person's wish differs from one time to the next.

double positionOf(Lux lux) {
    return std::min(std::log1p(std::max(lux.value, 0.0) / darkLux), lastPosition);
}

double positionOfKnot(std::size_t knot) {
    return knotSpacing * static_cast<double>(knot);
}

std::size_t knotBelow(double position) {
    return std::min(static_cast<std::size_t>(position / knotSpacing), knotCount - 2);
}

} // namespace

double toLightness(Output output) {
    return curve::lightnessOf(output.value) / 100;
}

Output fromLightness(double lightness) {
    return Output{curve::luminanceOf(100 * lightness)};
}

bool isSameLight(Lux one, Lux other) {
    return std::abs(positionOf(one) - positionOf(other)) < sameLightWithin;
}

PersonalCurve::PersonalCurve(const AdaptiveParameters& parameters) : default_{parameters, {}} {
    for (std::size_t knot = 0; knot < knotCount; ++knot) {
        defaultKnots_.push_back(toLightness(default_.at(Lux{darkLux * std::expm1(positionOfKnot(knot))})));
    }
    knots_ = defaultKnots_;
}

void PersonalCurve::setLessons(std::span<const Lesson> lessons) {
    knots_ = defaultKnots_;
    for (std::size_t i = 0; i < lessons.size(); ++i) {
        if (lessons[i].standing != Standing::Doubtful) {
            bend(lessons[i], lessons.first(i));
        }
    }
}

// The bend fades out before it reaches the lessons given in other light.
void PersonalCurve::bend(const Lesson& lesson, std::span<const Lesson> before) {
    const double position = positionOf(lesson.lux);
    double reachDown = widestBend;
    double reachUp = widestBend;
    bool isFirstHere = true;
    for (const Lesson& other : before) {
        if (other.standing == Standing::Doubtful) {
            continue;
        }
        const double distance = positionOf(other.lux) - position;
        isFirstHere = isFirstHere && std::abs(distance) >= sameLightWithin;
        if (double& reach = distance < 0 ? reachDown : reachUp; std::abs(distance) >= narrowestBend) {
            reach = std::min(reach, std::abs(distance));
        }
    }
    const double was = interpolate(position);
    double change = toLightness(lesson.output) - was;
    change -= isFirstHere ? 0 : std::clamp(change / 2, -mostUnlearnt, mostUnlearnt);
    for (std::size_t knot = 0; knot < knotCount; ++knot) {
        const double distance = positionOfKnot(knot) - position;
        if (const double part = std::abs(distance) / (distance < 0 ? reachDown : reachUp); part < 1) {
            knots_[knot] = std::clamp(knots_[knot] + change * (1 + std::cos(std::numbers::pi * part)) / 2, 0.0, 1.0);
        }
    }
    limitSlopes(position, was + change);
}

// Works outwards from a lesson, which stays where it is.
void PersonalCurve::limitSlopes(double position, double lightness) {
    const auto mostRise = [this](std::size_t knot) {
        return std::max(steepest * knotSpacing, defaultKnots_[knot + 1] - defaultKnots_[knot]);
    };
    const std::size_t below = knotBelow(position);
    const double part = std::clamp(position / knotSpacing - static_cast<double>(below), 0.0, 1.0);
    knots_[below] = std::clamp(knots_[below], lightness - part * mostRise(below), lightness);
    knots_[below + 1] = std::clamp(knots_[below + 1], lightness, lightness + (1 - part) * mostRise(below));
    for (std::size_t knot = below; knot-- > 0;) {
        knots_[knot] = std::clamp(knots_[knot], knots_[knot + 1] - mostRise(knot), knots_[knot + 1]);
    }
    for (std::size_t knot = below + 1; knot + 1 < knotCount; ++knot) {
        knots_[knot + 1] = std::clamp(knots_[knot + 1], knots_[knot], knots_[knot] + mostRise(knot));
    }
}

double PersonalCurve::interpolate(double position) const {
    const std::size_t below = knotBelow(position);
    return std::lerp(knots_[below], knots_[below + 1],
                     std::min(position / knotSpacing - static_cast<double>(below), 1.0));
}

Output PersonalCurve::at(Lux lux) const {
    const double position = positionOf(lux);
    const std::size_t below = knotBelow(position);
    const bool isUntouched = knots_[below] == defaultKnots_[below] && knots_[below + 1] == defaultKnots_[below + 1];
    return isUntouched ? default_.at(lux) : fromLightness(interpolate(position));
}

double PersonalCurve::distanceTo(const PersonalCurve& other) const {
    double distance = 0;
    for (std::size_t knot = 0; knot < knotCount; ++knot) {
        distance = std::max(distance, std::abs(knots_[knot] - other.knots_[knot]));
    }
    return distance;
}

Modifiers::Modifiers(const Parameters& parameters, double adjustment, const std::string& profile, Power power)
    : exponent_{std::pow(parameters.adaptive.maxGamma, -adjustment) * correctionOf(parameters.adaptive, profile).scale},
      factor_{std::exp(correctionOf(parameters.adaptive, profile).translate)},
      share_{power == Power::Battery ? parameters.learned.batteryPercent / 100 : 1} {}

Output Modifiers::apply(Output output) const {
    const Output bent{std::pow(std::max(output.value, 0.0), exponent_) * factor_};
    return share_ == 1 ? bent : fromLightness(toLightness(bent) * share_);
}

Output Modifiers::undo(Output output) const {
    const Output bent = share_ == 1 ? output : fromLightness(toLightness(output) / share_);
    return Output{std::pow(bent.value / factor_, 1 / exponent_)};
}

LearnedPreferences firstPreferences(const Parameters& parameters,
                                    const std::optional<AdaptivePreferences>& fromAdaptive) {
    LearnedPreferences preferences{fromAdaptive ? fromAdaptive->adjustment : parameters.adaptive.adjustment, {}};
    if (fromAdaptive && fromAdaptive->point) {
        const Modifiers modifiers{parameters, preferences.adjustment, "", Power::Ac};
        preferences.lessons.push_back(
            {std::min(fromAdaptive->point->lux, Lux{mostLessonLux}), modifiers.undo(fromAdaptive->point->output)});
    }
    return preferences;
}

} // namespace blfs::policy
