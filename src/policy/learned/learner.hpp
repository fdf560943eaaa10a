#pragma once

#include "burst.hpp"
#include "lessons.hpp"

namespace blfs::policy {

// Turns choices into lessons over time: it revises the newest, takes back a desktop's, and confirms those that last.
class Learner {
public:
    struct Choice {
        Output output;
        Millis time;
        std::optional<Lux> lux;        // Nothing until the next sample.
        std::optional<Lux> oldAmbient; // Set if the sensor has only just left it, perhaps for the user's own shadow.
    };

    Learner(const AdaptiveParameters& parameters, std::vector<Lesson> lessons)
        : lessons_{parameters, std::move(lessons)} {}

    void choose(const Choice& choice);
    // Returns the light that the newest choice belongs to, if this sample has changed it.
    [[nodiscard]] std::optional<Lux> noteSample(Lux lux, Millis now);
    void noteAmbient();
    // The newest choice no longer holds, so the next one is a lesson of its own.
    void endChoice() { draft_.reset(); }

    // What is learnt from now on may be taken back.
    void beginSuspects();
    void trustSuspects() { beforeSuspects_.reset(); }
    void retractSuspects();

    // The light in which the user now sees the curve's own level, if they do.
    void noteCurveInUse(std::optional<Lux> ambient, Millis now);
    [[nodiscard]] std::optional<Millis> deadline() const { return contentAt_; }
    void expire();

    void replace(const AdaptiveParameters& parameters, std::vector<Lesson> lessons);
    [[nodiscard]] const Lessons& lessons() const { return lessons_; }

private:
    struct Draft {
        Choice choice;
        std::vector<Lesson> lessonsBefore;
    };

    void learnDraft();

    Lessons lessons_;
    std::optional<Draft> draft_;
    std::optional<std::vector<Lesson>> beforeSuspects_;
    std::optional<Lux> curveInUseAt_;
    std::optional<Millis> contentAt_;
};

} // namespace blfs::policy
