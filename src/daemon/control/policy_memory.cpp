#include "backlightfs/daemon/control/policy_memory.hpp"

#include "backlightfs/policy/personal_curve.hpp"

#include <algorithm>
#include <utility>

namespace blfs::daemon {

// Nothing is stored until there is something, so that the configured adjustment applies until then.
void PolicyMemory::takeFrom(const policy::Policy& policy) {
    const double configured = parameters_.adaptive.adjustment;
    if (const auto learned = policy.adaptivePreferences();
        learned && (stored_.learned || *learned != policy::AdaptivePreferences{configured, std::nullopt})) {
        set(*learned);
    }
    if (const auto taught = policy.learnedPreferences();
        taught && (stored_.preferences || *taught != policy::LearnedPreferences{configured, {}})) {
        set(*taught);
    }
}

void PolicyMemory::setAdjustment(double adjustment, policy::Kind running) {
    const bool keepsPoint = running == policy::Kind::Learned && stored_.learned;
    if (running != policy::Kind::Adaptive) {
        set(policy::AdaptivePreferences{adjustment, keepsPoint ? stored_.learned->point : std::nullopt});
    }
    if (running != policy::Kind::Learned && stored_.preferences) {
        set(policy::LearnedPreferences{adjustment, stored_.preferences->lessons});
    }
}

void PolicyMemory::forgetLessons() {
    if (stored_.preferences || stored_.learned) {
        set(policy::firstPreferences(parameters_, std::nullopt));
    }
}

policy::LearnedPreferences PolicyMemory::learnedPreferences() const {
    return stored_.preferences.value_or(policy::firstPreferences(parameters_, stored_.learned));
}

std::optional<Output> PolicyMemory::lowestLesson() const {
    const policy::LearnedPreferences taught = learnedPreferences();
    if (taught.lessons.empty()) {
        return std::nullopt;
    }
    // A lesson leaves out the adjustment, so the level that was chosen may have been higher.
    const Output lowest = std::ranges::min(taught.lessons, {}, &policy::Lesson::output).output;
    return std::max(lowest, policy::Modifiers{parameters_, taught.adjustment, "", policy::Power::Ac}.apply(lowest));
}

double PolicyMemory::adjustment(policy::Kind kind) const {
    if (kind == policy::Kind::Learned) {
        return learnedPreferences().adjustment;
    }
    return stored_.learned ? stored_.learned->adjustment : parameters_.adaptive.adjustment;
}

void PolicyMemory::set(const policy::AdaptivePreferences& learned) {
    if (std::exchange(stored_.learned, learned) != learned) {
        hooks_.saveLearned(learned);
    }
}

void PolicyMemory::set(const policy::LearnedPreferences& preferences) {
    if (std::exchange(stored_.preferences, preferences) != preferences) {
        hooks_.savePreferences(preferences);
    }
}

} // namespace blfs::daemon
