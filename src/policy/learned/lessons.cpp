#include "lessons.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::policy {
namespace {

// In lightness.
constexpr double leastLesson = 0.01;
constexpr double agreesWithin = 0.1;
constexpr double largestTrustedChange = 0.15;

// How much lighter the lesson is than the curve.
double gapOf(const Lesson& lesson, const PersonalCurve& curve) {
    return toLightness(lesson.output) - toLightness(curve.at(lesson.lux));
}

} // namespace

Lessons::Lessons(const AdaptiveParameters& parameters, std::vector<Lesson> lessons) : curve_{parameters} {
    replace(std::move(lessons));
}

void Lessons::replace(std::vector<Lesson> lessons) {
    lessons_ = std::move(lessons);
    curve_.setLessons(lessons_);
    if (lessons_.size() > mostLessons) {
        dropLeastUseful();
    }
}

void Lessons::learn(Lux lux, Output output) {
    Lesson lesson{Lux{std::clamp(lux.value, 0.0, mostLessonLux)}, std::min(output, Output{1})};
    undoIfRegretted(lesson);
    const double gap = gapOf(lesson, curve_);
    const auto seconds = [&](const Lesson& other) {
        return other.standing == Standing::Doubtful && gapOf(other, curve_) * gap > 0;
    };
    const auto isHere = [&](const Lesson& other) { return isSameLight(other.lux, lux); };
    const bool isDoubtful = isOutlier(lesson) && std::ranges::none_of(lessons_, seconds);

    std::vector<Lesson> lessons = lessons_;
    std::erase_if(lessons, [&](const Lesson& other) { return other.standing == Standing::Doubtful && isHere(other); });
    if (isDoubtful) {
        lesson.standing = Standing::Doubtful;
    } else if (std::abs(gap) <= agreesWithin && std::ranges::any_of(lessons, isHere)) {
        lesson.standing = Standing::Confirmed;
    }
    if (std::abs(gap) >= leastLesson) {
        lessons.push_back(lesson);
    }
    replace(std::move(lessons));
}

// A user who goes back to about where the curve was before the last lesson here wants that lesson gone, with all that
// it did to other light.
void Lessons::undoIfRegretted(const Lesson& lesson) {
    for (std::size_t index = lessons_.size(); index-- > 0;) {
        if (lessons_[index].standing == Standing::Doubtful || !isSameLight(lessons_[index].lux, lesson.lux)) {
            continue;
        }
        PersonalCurve without = curveWithout(index);
        const double gap = std::abs(gapOf(lesson, curve_));
        if (gap > agreesWithin && std::abs(gapOf(lesson, without)) < gap / 2) {
            lessons_.erase(lessons_.begin() + static_cast<std::ptrdiff_t>(index));
            curve_ = std::move(without);
        }
        return;
    }
}

// It would overturn a habit, or leave the screen too dark to find the controls on.
bool Lessons::isOutlier(const Lesson& lesson) const {
    std::vector<Lesson> lessons = lessons_;
    lessons.push_back(lesson);
    PersonalCurve bent = curve_;
    bent.setLessons(lessons);
    const auto isOverturned = [&](const Lesson& habit) {
        return habit.standing == Standing::Confirmed &&
               std::abs(gapOf(habit, bent) - gapOf(habit, curve_)) > largestTrustedChange;
    };
    const bool isTooDark = toLightness(lesson.output) < toLightness(curve_.defaultAt(lesson.lux)) / 4 &&
                           gapOf(lesson, curve_) < -2 * largestTrustedChange;
    return isTooDark || std::ranges::any_of(lessons_, isOverturned);
}

void Lessons::confirm(Lux lux) {
    std::erase_if(lessons_, [&](const Lesson& lesson) {
        return lesson.standing == Standing::Doubtful && isSameLight(lesson.lux, lux);
    });
    for (Lesson& lesson : lessons_) {
        if (isSameLight(lesson.lux, lux)) {
            lesson.standing = Standing::Confirmed;
        }
    }
}

// Of the older half, the one that the curve misses least.
void Lessons::dropLeastUseful() {
    std::vector<double> losses(lessons_.size() / 2);
    for (std::size_t index = 0; index < losses.size(); ++index) {
        losses[index] = curveWithout(index).distanceTo(curve_);
    }
    lessons_.erase(lessons_.begin() + (std::ranges::min_element(losses) - losses.begin()));
    curve_.setLessons(lessons_);
}

PersonalCurve Lessons::curveWithout(std::size_t index) const {
    std::vector<Lesson> lessons = lessons_;
    lessons.erase(lessons.begin() + static_cast<std::ptrdiff_t>(index));
    PersonalCurve curve = curve_;
    curve.setLessons(lessons);
    return curve;
}

} // namespace blfs::policy
