#pragma once

#include "backlightfs/policy/personal_curve.hpp"

namespace blfs::policy {

// The user's lessons and the curve that they give. Decides which choices are a habit and which a one-off.
class Lessons {
public:
    Lessons(const AdaptiveParameters& parameters, std::vector<Lesson> lessons);

    void learn(Lux lux, Output output);
    // The user has been content with the curve in this light.
    void confirm(Lux lux);
    void replace(std::vector<Lesson> lessons);

    [[nodiscard]] const std::vector<Lesson>& all() const { return lessons_; }
    [[nodiscard]] const PersonalCurve& curve() const { return curve_; }

private:
    void undoIfRegretted(const Lesson& lesson);
    [[nodiscard]] bool isOutlier(const Lesson& lesson) const;
    void dropLeastUseful();
    [[nodiscard]] PersonalCurve curveWithout(std::size_t index) const;

    std::vector<Lesson> lessons_;
    PersonalCurve curve_;
};

} // namespace blfs::policy
