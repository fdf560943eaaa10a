#pragma once

#include "backlightfs/policy/lux_mapping.hpp"
#include "backlightfs/policy/rising_curve.hpp"

#include <span>

// The `learned` policy's curve. Lightness here is CIE L* from 0 to 1, and light is counted in logarithms.
namespace blfs::policy {

inline constexpr std::size_t mostLessons = 64;
inline constexpr double mostLessonLux = 1e6;

[[nodiscard]] double toLightness(Output output);
[[nodiscard]] Output fromLightness(double lightness);

// Whether two lessons are about the same light.
[[nodiscard]] bool isSameLight(Lux one, Lux other);

// The configured curve, bent by lessons. It never falls, and is nowhere steep unless the configured one is.
class PersonalCurve {
public:
    explicit PersonalCurve(const AdaptiveParameters& parameters);

    // In place of any earlier ones.
    void setLessons(std::span<const Lesson> lessons);

    [[nodiscard]] Output at(Lux lux) const;
    [[nodiscard]] Output defaultAt(Lux lux) const { return default_.at(lux); }
    // The largest difference in lightness.
    [[nodiscard]] double distanceTo(const PersonalCurve& other) const { return curve_.distanceTo(other.curve_); }

private:
    void bend(const Lesson& lesson, std::span<const Lesson> before);

    LuxMapping default_;
    RisingCurve curve_;
};

// What lies between the curve and the screen: the adjustment, the profile and the battery's share.
class Modifiers {
public:
    Modifiers(const Parameters& parameters, double adjustment, const std::string& profile, Power power);

    // Neither is limited to 1.
    [[nodiscard]] Output apply(Output output) const;
    [[nodiscard]] Output undo(Output output) const;
    bool operator==(const Modifiers&) const = default;

private:
    double exponent_;
    double factor_;
    double share_;
};

// What `learned` starts from if it has stored nothing: the curve that `adaptive` was left with.
[[nodiscard]] LearnedPreferences firstPreferences(const Parameters& parameters,
                                                  const std::optional<AdaptivePreferences>& fromAdaptive);

} // namespace blfs::policy
