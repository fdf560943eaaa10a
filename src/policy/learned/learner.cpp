#include "learner.hpp"

#include <utility>

namespace blfs::policy {
namespace {

constexpr Millis revisableFor = std::chrono::minutes{2};
constexpr Millis contentAfter = std::chrono::minutes{20};

} // namespace

void Learner::choose(const Choice& choice) {
    const bool revises = draft_ && choice.time - draft_->choice.time <= revisableFor &&
                         (!choice.lux || !draft_->choice.lux || isAlike(*choice.lux, *draft_->choice.lux));
    draft_ = Draft{choice, revises ? draft_->lessonsBefore : lessons_.all()};
    learnDraft();
}

void Learner::learnDraft() {
    if (draft_->choice.lux) {
        lessons_.replace(draft_->lessonsBefore);
        lessons_.learn(*draft_->choice.lux, draft_->choice.output);
    }
}

std::optional<Lux> Learner::noteSample(Lux lux, Millis now) {
    if (!draft_ || now - draft_->choice.time > lightSettlesWithin) {
        return std::nullopt;
    }
    Choice& choice = draft_->choice;
    const bool shadowHasPassed = choice.oldAmbient && std::abs(lightChange(*choice.oldAmbient, lux)) <= sensorNoise;
    if (choice.lux && !shadowHasPassed) {
        return std::nullopt;
    }
    choice.lux = std::exchange(choice.oldAmbient, std::nullopt).value_or(lux);
    learnDraft();
    return choice.lux;
}

void Learner::noteAmbient() {
    if (draft_) {
        draft_->choice.oldAmbient.reset();
    }
}

void Learner::beginSuspects() {
    if (!beforeSuspects_) {
        beforeSuspects_ = lessons_.all();
    }
}

void Learner::retractSuspects() {
    if (auto lessons = std::exchange(beforeSuspects_, std::nullopt)) {
        lessons_.replace(std::move(*lessons));
    }
}

void Learner::noteCurveInUse(std::optional<Lux> ambient, Millis now) {
    if (!ambient || !curveInUseAt_ || !isAlike(*curveInUseAt_, *ambient)) {
        curveInUseAt_ = ambient;
        contentAt_ = ambient && !lessons_.all().empty() ? std::optional{now + contentAfter} : std::nullopt;
    }
}

void Learner::expire() {
    contentAt_.reset();
    lessons_.confirm(*curveInUseAt_);
}

void Learner::replace(const AdaptiveParameters& parameters, std::vector<Lesson> lessons) {
    lessons_ = Lessons{parameters, std::move(lessons)};
}

} // namespace blfs::policy
