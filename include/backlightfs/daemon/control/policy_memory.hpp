#pragma once

#include "backlightfs/policy/policy.hpp"

#include <functional>

namespace blfs::daemon {

// What a display's policies have learnt, which outlives each of them. `adaptive` and `learned` keep theirs apart.
class PolicyMemory {
public:
    struct Stored {
        std::optional<policy::AdaptivePreferences> learned;
        std::optional<policy::LearnedPreferences> preferences{};
    };
    struct Hooks {
        std::function<void(const policy::AdaptivePreferences&)> saveLearned;
        std::function<void(const policy::LearnedPreferences&)> savePreferences;
    };

    // `parameters` outlives this and may change under it.
    PolicyMemory(const policy::Parameters& parameters, Stored stored, Hooks hooks)
        : parameters_{parameters}, stored_{std::move(stored)}, hooks_{std::move(hooks)} {}

    // Saves what is new.
    void takeFrom(const policy::Policy& policy);
    // For the policies other than `running`, which handles these itself.
    void setAdjustment(double adjustment, policy::Kind running);
    void forgetLessons();

    [[nodiscard]] const Stored& stored() const { return stored_; }
    [[nodiscard]] policy::LearnedPreferences learnedPreferences() const;
    // The dimmest that the user has taught `learned`.
    [[nodiscard]] std::optional<Output> lowestLesson() const;
    [[nodiscard]] double adjustment(policy::Kind kind) const;

private:
    void set(const policy::AdaptivePreferences& learned);
    void set(const policy::LearnedPreferences& preferences);

    const policy::Parameters& parameters_;
    Stored stored_;
    Hooks hooks_;
};

} // namespace blfs::daemon
