#include "write_judge.hpp"

#include <utility>

namespace blfs::policy {
namespace {

constexpr Millis burstGap{450}; // Between the steps of a fade and GNOME's automatic writes, 700 ms apart.
constexpr Millis longestBurst{5000};
constexpr Millis inputLagsBy{250}; // Firmware may change the light before it reports the key.
constexpr Millis restoreWithin{5000};
constexpr Millis echoWithin{1000};
constexpr Millis powerScriptWithin{2000};

// Desktops remember a level as a whole percent, or as one of 20 steps.
constexpr double roundedLightness = 0.03;
constexpr double roundedOutput = 0.012;
constexpr double sameWrittenOutput = 1e-5;
constexpr double leastBusyChoice = 0.015;

} // namespace

std::optional<Millis> WriteJudge::noteInput(const Event& event, Millis now) {
    const auto time = input_.note(event, now);
    if (time && burst_ && *time > burst_->start - inputLagsBy && *time <= burst_->start + inputLagsBy) {
        // A desktop's fade may begin just before a keystroke too, so other input proves less.
        burst_->presence =
            std::max(burst_->presence, isBrightnessKey(event) ? Presence::BrightnessKey : Presence::Busy);
    }
    return time;
}

void WriteJudge::noteWrite(Lighting before, std::optional<Lighting> after, Millis now) {
    if (burst_) {
        burst_->last = now;
        burst_->after = after.value_or(burst_->after);
        burst_->onlyRepeats = burst_->onlyRepeats && !after;
        ++burst_->writes;
        // The user has come back during a dim's fade, or has joined in.
        if (input_.presence(now) == Presence::BrightnessKey) {
            burst_->presence = Presence::BrightnessKey;
        }
    } else {
        burst_ =
            Burst{now, now, before, after.value_or(before), input_.presence(now), input_.firstSinceWrite(), 1, !after};
    }
    burst_->writer = std::exchange(nextWriter_, std::nullopt);
    input_.noteWrite();
    desktop_.noteWrite();
}

void WriteJudge::noteMove(Millis now, Millis duration) {
    // What answers the first move is more likely a restore at boot or login.
    if (std::exchange(moveEnd_, now + duration)) {
        desktop_.noteMove(now);
    }
}

void WriteJudge::forgetRecentPast() {
    input_.noteWrite();
    moveEnd_ = Millis::min();
    desktop_.noteMove(std::nullopt);
}

std::optional<Millis> WriteJudge::deadline() const {
    return burst_ ? std::optional{std::min(burst_->last + burstGap, burst_->start + longestBurst)} : std::nullopt;
}

std::optional<Lighting> WriteJudge::pendingLight() const {
    return burst_ ? std::optional{burst_->after} : std::nullopt;
}

bool WriteJudge::goesBack(const Burst& burst) const {
    if (!restore_ || burst.after.off || burst.onlyRepeats ||
        (!burst.firstInput && burst.change() <= 0 && !burst.before.off)) {
        return false;
    }
    const Output old = restore_->light.output;
    return std::abs(toLightness(burst.after.output) - toLightness(old)) <= roundedLightness ||
           (burst.presence != Presence::BrightnessKey &&
            std::abs(burst.after.output.value - old.value) <= roundedOutput);
}

// With nobody there, a desktop that follows a light which went and came back looks the same.
bool WriteJudge::isRestore(const Burst& burst) const {
    return goesBack(burst) &&
           (burst.firstInput ? burst.start - *burst.firstInput <= restoreWithin : !desktop_.followsLight(burst));
}

bool WriteJudge::isEcho(const Burst& burst) const {
    return burst.presence < Presence::Deliberate && moveEnd_ && burst.start <= *moveEnd_ + echoWithin &&
           std::abs(burst.change()) <= roundedLightness && burst.before.off == burst.after.off;
}

bool WriteJudge::isChoice(const Burst& burst) const {
    if (burst.presence != Presence::Busy) {
        return burst.isAttended();
    }
    const bool followsPower = powerEvent_ && burst.start - *powerEvent_ <= powerScriptWithin;
    return !followsPower && !goesBack(burst) && std::abs(burst.change()) >= leastBusyChoice;
}

Verdict WriteJudge::verdictOn(const Burst& burst) const {
    if (desktop_.active()) {
        return Verdict::Desktop;
    }
    if (burst.after.off) {
        return Verdict::Dim;
    }
    const bool cameBack = burst.writes > 1 && !burst.before.off &&
                          std::abs(burst.after.output.value - burst.before.output.value) < sameWrittenOutput;
    if (burst.onlyRepeats || cameBack) {
        return Verdict::Unchanged;
    }
    if (isChoice(burst)) {
        return Verdict::Choice;
    }
    return burst.after.output.value < burst.before.output.value - sameWrittenOutput && !burst.isAttended()
               ? Verdict::Dim
               : Verdict::Other;
}

std::optional<WriteJudge::Judged> WriteJudge::judge(Millis now) {
    if (!burst_) {
        return std::nullopt;
    }
    Burst burst = *std::exchange(burst_, std::nullopt);
    // The desktop's word outranks what the input suggests.
    if (burst.writer == Writer::Person) {
        burst.presence = Presence::BrightnessKey;
        restore_.reset();
    } else if (burst.writer) {
        burst.presence = std::min(burst.presence, Presence::Quiet);
    }
    // After a write, even the first move is no longer the one at the start.
    moveEnd_ = moveEnd_.value_or(Millis::min());
    if (isRestore(burst)) {
        const Millis since = std::exchange(restore_, std::nullopt)->since;
        desktop_.retractSince(since);
        return Judged{burst, desktop_.active() ? Verdict::Desktop : Verdict::Restore, false, since};
    }
    if (isEcho(burst) && !desktop_.active()) {
        return Judged{burst, Verdict::Echo, false};
    }
    const bool isSuspect = desktop_.weigh(burst, now);
    const Verdict verdict = verdictOn(burst);
    // An idle daemon's fixed level may be the brighter one, in a dark room or on a coarse panel.
    const bool mayBeIdleLevel =
        verdict == Verdict::Other && burst.presence == Presence::Idle && burst.change() > roundedLightness;
    // Dimming may come in stages, and the restore undoes them all.
    const bool isFirstStage = !burst.before.off && (!restore_ || burst.firstInput);
    if (isFirstStage && (verdict == Verdict::Dim || mayBeIdleLevel)) {
        expectRestore(burst.before, burst.start);
    } else if (verdict == Verdict::Choice || (verdict != Verdict::Dim && burst.change() > 0)) {
        restore_.reset();
    }
    return Judged{burst, verdict, isSuspect};
}

} // namespace blfs::policy
