#pragma once

#include "backlightfs/policy/policy.hpp"

namespace blfs::policy {

// What outlasts each of a light's policies.
struct Memory {
    Preferences preferences;
    std::string profile{};
    Screen screen = Screen::On; // As it was asked for, and not as a policy's own idle timer has it.
    Kind overridden = Kind::Manual;
    Overrides overrides{}; // Of the policy `overridden`.
    bool operator==(const Memory&) const = default;
};

// Runs one policy after another for a light, and carries its Memory from each to the next. The daemon and `replay` both
// run their policies through this.
class Host {
public:
    Host(Parameters parameters, Memory& memory) : parameters_{std::move(parameters)}, memory_{memory} {}

    // Replaces the running policy, if there is one.
    void launch(Kind kind, Start start);
    void stop(Millis now);
    void setParameters(const Parameters& parameters) { parameters_ = parameters; }
    void runDeadlines(Millis now);
    // With no policy running, the event only reaches the memory.
    void handle(const Event& event, Millis now);
    // Brings the memory up to date with the running policy.
    void remember();

    explicit operator bool() const { return policy_ != nullptr; }
    [[nodiscard]] Policy* operator->() const { return policy_.get(); }
    // Of the last launch.
    [[nodiscard]] Kind kind() const { return kind_; }
    [[nodiscard]] const Parameters& parameters() const { return parameters_; }
    [[nodiscard]] LearnedPreferences learnedPreferences() const;
    // The dimmest that the user has taught `learned`.
    [[nodiscard]] std::optional<Output> lowestLesson() const;
    [[nodiscard]] double adjustment(Kind kind) const;

private:
    void setAdjustment(double adjustment);

    Parameters parameters_;
    Memory& memory_;
    Kind kind_ = Kind::Manual;
    std::unique_ptr<Policy> policy_;
};

} // namespace blfs::policy
