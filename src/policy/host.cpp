#include "backlightfs/policy/host.hpp"

#include "backlightfs/policy/personal_curve.hpp"

namespace blfs::policy {

void Host::launch(Kind kind, Start start) {
    stop(start.now);
    kind_ = kind;
    start.preferences = memory_.preferences;
    start.overrides = memory_.overridden == kind ? memory_.overrides : Overrides{};
    start.profile = memory_.profile;
    policy_ = typeOf(kind).make(parameters_, start);
    policy_->handle(Profile{memory_.profile}, start.now);
    if (memory_.screen != Screen::On) {
        policy_->handle(memory_.screen, start.now);
    }
}

void Host::stop(Millis now) {
    if (policy_) {
        runDeadlines(now);
        policy_->finish(now);
        remember();
    }
    policy_.reset();
    kind_ = Kind::Manual;
}

void Host::runDeadlines(Millis now) {
    for (auto due = policy_->deadline(); due && *due <= now; due = policy_->deadline()) {
        policy_->expire(*due);
    }
}

void Host::handle(const Event& event, Millis now) {
    if (const auto* screen = std::get_if<Screen>(&event)) {
        memory_.screen = *screen;
    } else if (const auto* profile = std::get_if<Profile>(&event)) {
        memory_.profile = profile->name;
    } else if (const auto* adjustment = std::get_if<Adjustment>(&event)) {
        setAdjustment(adjustment->value);
    } else if (std::holds_alternative<Forget>(event) && memory_.preferences != Preferences{}) {
        memory_.preferences.learned = firstPreferences(parameters_, std::nullopt);
        memory_.overrides = memory_.overridden == Kind::Learned ? Overrides{} : memory_.overrides;
    } else if (std::holds_alternative<UserLight>(event) && kind_ == Kind::Manual) {
        // This may be the restore, which the paused policy will never see.
        memory_.overrides = {memory_.overrides.level};
    }
    if (policy_) {
        policy_->handle(event, now);
    }
}

// The running policy takes it by itself.
void Host::setAdjustment(double adjustment) {
    auto& [adaptive, learned] = memory_.preferences;
    if (kind_ != Kind::Adaptive) {
        adaptive = {adjustment, kind_ == Kind::Learned && adaptive ? adaptive->point : std::nullopt};
    }
    if (kind_ != Kind::Learned && learned) {
        learned->adjustment = adjustment;
    }
}

void Host::remember() {
    // Nothing is kept until there is something, so that the configured adjustment applies until then.
    const auto take = [this]<typename Taught>(std::optional<Taught>& kept, const std::optional<Taught>& taught) {
        if (taught && (kept || *taught != Taught{parameters_.adaptive.adjustment, {}})) {
            kept = taught;
        }
    };
    take(memory_.preferences.adaptive, policy_->adaptivePreferences());
    take(memory_.preferences.learned, policy_->learnedPreferences());
    // Input wakes some policies.
    memory_.screen = policy_->screen() == Screen::On ? Screen::On : memory_.screen;

    // A pause runs `manual`, and leaves the overrides to the policy that it stands in for.
    if (kind_ != Kind::Manual) {
        Overrides overrides = policy_->overrides();
        // Only a client switches a screen off, and never a memory of that.
        overrides.level =
            overrides.level && overrides.level->light.off && kind_ != Kind::Activity ? std::nullopt : overrides.level;
        overrides.dim = overrides.dim && overrides.dim->off ? std::nullopt : overrides.dim;
        memory_.overridden = overrides == Overrides{} ? Kind::Manual : kind_;
        memory_.overrides = overrides;
    }
}

LearnedPreferences Host::learnedPreferences() const {
    return memory_.preferences.learned.value_or(firstPreferences(parameters_, memory_.preferences.adaptive));
}

std::optional<Output> Host::lowestLesson() const {
    const LearnedPreferences taught = learnedPreferences();
    if (taught.lessons.empty()) {
        return std::nullopt;
    }
    // A lesson leaves out the adjustment, so the level that was chosen may have been higher.
    const Output lowest = std::ranges::min(taught.lessons, {}, &Lesson::output).output;
    return std::max(lowest, Modifiers{parameters_, taught.adjustment, "", Power::Ac}.apply(lowest));
}

double Host::adjustment(Kind kind) const {
    if (kind == Kind::Learned) {
        return learnedPreferences().adjustment;
    }
    return memory_.preferences.adaptive ? memory_.preferences.adaptive->adjustment : parameters_.adaptive.adjustment;
}

} // namespace blfs::policy
