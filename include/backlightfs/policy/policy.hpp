#pragma once

#include "backlightfs/base/wall_clock.hpp"
#include "backlightfs/policy/events.hpp"
#include "backlightfs/policy/parameters.hpp"

#include <functional>
#include <memory>
#include <optional>

namespace blfs::policy {

// How to get to a target. With neither a duration nor a rate it is reached at once.
struct Ramp {
    Millis duration{0}; // Takes this long, in equal steps of lightness.
    double rate = 0;    // Or moves output^(1/gamma) by this much a second.
    double gamma = 1;
    double floor = 0; // The light at output 0, as a share of full; lightness depends on it.
};

struct Target {
    Lighting light;
    Ramp ramp;
};

// The inputs that a policy has a use for right now.
struct Needs {
    std::optional<Millis> luxPeriod;
    bool brightnessKeys = false; // It steps on them, so nothing else may.
    bool activity = false;       // Any other key, pointer or touch.
    bool inputTimes = false;     // Before each write, when there has been input. That costs no wake-ups.
    bool nextInput = false;      // The same, as soon as there is any.
    bool everySample = true;     // Otherwise samples that differ little from the last may be left out.
    bool operator==(const Needs&) const = default;
};

struct UserPoint {
    Lux lux;
    Output output;
    bool operator==(const UserPoint&) const = default;
};

// What the user taught `adaptive`.
struct AdaptivePreferences {
    double adjustment = 0;
    std::optional<UserPoint> point;
    bool operator==(const AdaptivePreferences&) const = default;
};

// What the user taught `learned`.
struct LearnedPreferences {
    double adjustment = 0;
    std::vector<Lesson> lessons; // Oldest first.
    bool operator==(const LearnedPreferences&) const = default;
};

// Each is absent until the user has taught that policy something.
struct Preferences {
    std::optional<AdaptivePreferences> adaptive{};
    std::optional<LearnedPreferences> learned{};
    bool operator==(const Preferences&) const = default;
};

// A level that was written, and stands in for a policy's own.
struct Written {
    Lighting light;
    std::optional<Lux> lux{};
    Millis since{0};
    Power power = Power::Ac;
    bool operator==(const Written&) const = default;
};

// What clients have made of a policy. The next policy of its kind starts from these.
struct Overrides {
    std::optional<Written> level{};
    std::optional<Lighting> dim{};            // An idle daemon's, over all else.
    std::optional<Lighting> awaitedRestore{}; // What an idle daemon will write to end its dimming.
    bool operator==(const Overrides&) const = default;
};

// Ties a policy's time to the time of day.
struct Calendar {
    UtcTime origin; // When the policy's time was 0.
    TimeZone zone = [](UtcTime) { return std::chrono::seconds{0}; };
};

// The conditions that a policy starts in.
struct Start {
    Millis now{0};
    int levels = 65535; // Level l of these is output l / levels.
    Lighting light;     // As it is now.
    bool hasSensor = false;
    Power power = Power::Ac;
    bool takesOver = false; // From another policy, in front of a user: no boot level, and no start in the dark.
    Preferences preferences{};
    Overrides overrides{};
    std::string profile{};
    Lid lid = Lid::Open;
    // The light at a share of the slider, never off. It and `calendar` may answer differently after replan().
    std::function<Lighting(double)> lightAt = [](double share) { return Lighting{Output{share}}; };
    std::function<Calendar()> calendar = [] { return Calendar{}; };
    bool wearsOut = false; // Each write may wear the light's memory.
    // The runner keeps targets at this or above, where lower ones may be dark. It falls as the user goes lower.
    std::function<Output()> leastOutput = [] { return Output{}; };
};

// Events and a time in, targets out. Time never runs backwards.
class Policy {
public:
    virtual ~Policy() = default;

    // The caller first calls expire() for each deadline up to `now`.
    virtual void handle(const Event& event, Millis now) = 0;
    [[nodiscard]] virtual std::optional<Millis> deadline() const { return std::nullopt; }
    virtual void expire(Millis /*now*/) {}

    // Nothing until the policy has an opinion.
    [[nodiscard]] virtual std::optional<Target> target() const = 0;
    [[nodiscard]] virtual Needs needs() const { return {}; }
    // Not always the last Screen event: idle timers and input move it too.
    [[nodiscard]] virtual Screen screen() const = 0;

    // New parameters; what it has seen and what the user chose stay.
    virtual void tune(const Parameters& /*parameters*/, Millis /*now*/) {}
    // After a suspend: the screen is on, idle time is 0 and old light samples are void; what the user chose stays.
    virtual void resume(Millis now) = 0;
    // The clock was set, or the time zone or the curve changed.
    virtual void replan(Millis /*now*/) {}
    // A sensor came or went.
    virtual void setSensorPresent(bool /*present*/, Millis /*now*/) {}

    // Whether a UserLight of this would count as the user's preference now.
    [[nodiscard]] virtual bool canLearn(Lighting /*light*/) const { return true; }
    [[nodiscard]] virtual std::optional<AdaptivePreferences> adaptivePreferences() const { return std::nullopt; }
    [[nodiscard]] virtual std::optional<LearnedPreferences> learnedPreferences() const { return std::nullopt; }
    [[nodiscard]] virtual Overrides overrides() const { return {}; }
    // It is about to be replaced, so it learns now what it would have learnt in a moment.
    virtual void finish(Millis /*now*/) {}

    // Whether it leaves the light to another program's automatic brightness.
    [[nodiscard]] virtual bool yielding() const { return false; }
    // Whether it stays at a level that the user chose, whatever happens, until it is resumed.
    [[nodiscard]] virtual bool keepsChoice() const { return false; }
    // With `judgesWrites`: events that bring a new policy with these preferences to this one's state.
    [[nodiscard]] virtual std::vector<Event> stateAsEvents(Millis /*now*/) const { return {}; }
};

// One kind of policy. Each is defined beside its class, and listed in policy.cpp.
struct PolicyType {
    std::unique_ptr<Policy> (*make)(const Parameters&, const Start&) = nullptr;
    bool trustsDarkSensor = false;  // It follows a sensor that has only ever read 0, and so may be dead or covered.
    bool keysOnlyOnMonitor = false; // On a monitor only its brightness keys apply.
    bool leavesOffAtStart = false;  // It does not light a screen that was found switched off.
    bool judgesWrites = false;      // It is told of each write once, after the input that came before it.
    bool doubtsFirstSample = false; // It acts on a first sample once a second agrees.
    bool hasLitLevelZero = false;   // As on Android's scale.
    bool followsTimeOfDay = false;
    double choiceTolerance = 0; // A target within this share of the user's choice still means that choice.
};

// `kind` is not Auto.
[[nodiscard]] PolicyType typeOf(Kind kind);

// What `auto` means for the built-in panel.
[[nodiscard]] inline Kind automaticKind(bool hasSensor) {
    return hasSensor ? Kind::Learned : Kind::Manual;
}

} // namespace blfs::policy
