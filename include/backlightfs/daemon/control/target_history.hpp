#pragma once

#include "backlightfs/daemon/control/level.hpp"

#include <algorithm>
#include <cstdint>

namespace blfs::daemon {

enum class Cause { Found, Client, Policy };

// A level that a policy did not choose, and must be told of.
enum class Choice {
    Client,
    Repeat,      // A client wrote the value that the light was resting at.
    OtherWriter, // Someone wrote to the hardware behind the daemon's back, as the kernel does for a hotkey.
    OtherRepeat, // Someone did that, and left the level as it was.
    Relit,       // The daemon lit a panel that its driver had left black.
};

// Where a light is heading, and why.
struct Target {
    Level level;
    Cause cause = Cause::Found;
    std::optional<Choice> unreported{};
    bool fromDarkness = false;
    bool setWhileSuspended = false;
    curve::Rung lastLit{};
    std::uint64_t serial = 1;
};

// The last target that was accepted, and the later ones whose writers still wait for the hardware. The newest is in
// force, so a refusal brings back the one before.
class TargetHistory {
public:
    [[nodiscard]] const Target& current() const { return targets_.back(); }
    [[nodiscard]] bool awaitsHardware() const { return targets_.size() > 1; }
    [[nodiscard]] const Target& accepted() const { return targets_.front(); }
    [[nodiscard]] std::vector<Target>& all() { return targets_; }

    // Returns its serial.
    std::uint64_t propose(Target target) {
        target.serial = current().serial + 1;
        target.lastLit = target.level.place.off ? current().lastLit : target.level.place.rung;
        return targets_.emplace_back(target).serial;
    }
    void accept(std::uint64_t serial) {
        std::erase_if(targets_, [serial](const Target& target) { return target.serial < serial; });
    }
    void refuse(std::uint64_t serial) {
        std::erase_if(targets_, [serial](const Target& target) { return target.serial == serial; });
    }
    // What a policy wants while a client waits applies only if that client is refused.
    void setFallback(Level level) {
        if (Target& first = targets_.front(); !first.unreported) {
            first.level = level;
            first.cause = Cause::Policy;
            first.lastLit = level.place.off ? first.lastLit : level.place.rung;
        }
    }
    [[nodiscard]] bool hasUnreportedChoice() const {
        return std::ranges::any_of(targets_, [](const Target& target) { return target.unreported.has_value(); });
    }
    // Each choice comes out once, when it is accepted and no later one is pending.
    [[nodiscard]] std::optional<Choice> takeChoice() {
        return awaitsHardware() ? std::nullopt : std::exchange(targets_.front().unreported, std::nullopt);
    }

private:
    std::vector<Target> targets_{Target{}};
};

} // namespace blfs::daemon
