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

PersonalCurve::PersonalCurve(const AdaptiveParameters& parameters)
    : default_{parameters, {}}, curve_{knotCount, knotSpacing, {.steepest = steepest}, [this](double position) {
                                           return toLightness(default_.at(Lux{darkLux * std::expm1(position)}));
                                       }} {}

void PersonalCurve::setLessons(std::span<const Lesson> lessons) {
    curve_.straighten();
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
    double change = toLightness(lesson.output) - curve_.at(position);
    change -= isFirstHere ? 0 : std::clamp(change / 2, -mostUnlearnt, mostUnlearnt);
    curve_.bend(position, change, [&](double distance) {
        const double part = std::abs(distance) / (distance < 0 ? reachDown : reachUp);
        return part < 1 ? (1 + std::cos(std::numbers::pi * part)) / 2 : 0;
    });
}

Output PersonalCurve::at(Lux lux) const {
    const double position = positionOf(lux);
    return curve_.isBentAt(position) ? fromLightness(curve_.at(position)) : default_.at(lux);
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
