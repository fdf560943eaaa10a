#pragma once

#include "../adaptive/light_history.hpp"
#include "backlightfs/policy/personal_curve.hpp"

#include <cmath>

namespace blfs::policy {

// What the input before a write says of a person, from least to most.
enum class Presence {
    Idle,       // None for a while.
    Quiet,      // None just now.
    Busy,       // Some just now, as there is whenever someone works.
    Deliberate, // A single press or click, and then the write.
    BrightnessKey,
};

// Writes that follow each other closely, such as a fade or a run of key presses.
struct Burst {
    Millis start;
    Millis last;
    Lighting before;
    Lighting after;
    Presence presence = Presence::Idle;
    std::optional<Millis> firstInput; // Since the write before.
    int writes = 1;
    bool onlyRepeats = false;
    std::optional<Writer> writer{}; // Of the last write, if that is known.

    [[nodiscard]] double change() const { return toLightness(after.output) - toLightness(before.output); }
    [[nodiscard]] bool isAttended() const { return presence >= Presence::Busy; }
};

inline constexpr Millis lightSettlesWithin{10000};
inline constexpr double sensorNoise = 0.1; // As lightChange() gives it.

[[nodiscard]] inline bool isAlike(Lux one, Lux other) {
    return std::abs(lightChange(one, other)) < std::log(1.6);
}

} // namespace blfs::policy
