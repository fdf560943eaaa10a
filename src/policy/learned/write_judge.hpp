#pragma once

#include "desktop_detector.hpp"
#include "input_history.hpp"

namespace blfs::policy {

enum class Verdict {
    Unchanged, // It repeated the level, or came back to it.
    Echo,      // A desktop wrote back, perhaps rounded, what the policy had just set.
    Desktop,   // Another program's automatic brightness.
    Restore,   // The end of idle dimming.
    Dim,       // Darker, and not a person's wish for the future: it may be restored.
    Choice,
    Other,
};

// Gathers writes into bursts, and judges who made each.
class WriteJudge {
public:
    struct Judged {
        Burst burst;
        Verdict verdict;
        bool isSuspect;       // It may yet turn out to be a desktop's.
        Millis undoesSince{}; // For a restore.
    };

    explicit WriteJudge(Millis start) : input_{start} {}

    // Returns the time of the input, if the event is any.
    std::optional<Millis> noteInput(const Event& event, Millis now);
    // With no `after` it repeats the value that the light was resting at.
    void noteWrite(Lighting before, std::optional<Lighting> after, Millis now);
    void noteWriter(Writer writer) { nextWriter_ = writer; }
    void notePowerEvent(Millis now) { powerEvent_ = now; }
    void noteMove(Millis now, Millis duration);
    // What has happened so far only rebuilt an earlier state.
    void forgetRecentPast();
    void expectRestore(Lighting light, Millis now) { restore_ = {light, now}; }
    [[nodiscard]] std::optional<Lighting> awaitedRestore() const {
        return restore_ ? std::optional{restore_->light} : std::nullopt;
    }

    // When the burst under way should be judged.
    [[nodiscard]] std::optional<Millis> deadline() const;
    [[nodiscard]] std::optional<Lighting> pendingLight() const;
    // Ends the burst under way, if there is one.
    [[nodiscard]] std::optional<Judged> judge(Millis now);

    [[nodiscard]] Millis idleTime(Millis now) const { return input_.idleTime(now); }
    [[nodiscard]] DesktopDetector& desktop() { return desktop_; }
    [[nodiscard]] const DesktopDetector& desktop() const { return desktop_; }

private:
    struct ExpectedRestore {
        Lighting light;
        Millis since;
    };

    [[nodiscard]] bool goesBack(const Burst& burst) const;
    [[nodiscard]] bool isRestore(const Burst& burst) const;
    [[nodiscard]] bool isEcho(const Burst& burst) const;
    [[nodiscard]] bool isChoice(const Burst& burst) const;
    [[nodiscard]] Verdict verdictOn(const Burst& burst) const;

    InputHistory input_;
    DesktopDetector desktop_;
    std::optional<Burst> burst_;
    std::optional<ExpectedRestore> restore_;
    std::optional<Writer> nextWriter_;
    std::optional<Millis> powerEvent_;
    std::optional<Millis> moveEnd_;
};

} // namespace blfs::policy
