#pragma once

#include "backlightfs/config/stored_settings.hpp"
#include "backlightfs/curve/curve_settings.hpp"
#include "backlightfs/policy/host.hpp"
#include "backlightfs/policy/match_curve.hpp"

#include <map>
#include <set>

namespace blfs::config {

// Which of the commands without `-d` are about a light: `screen` and `pause`, only `pause`, or neither, as for a
// keyboard or a second way to a screen.
enum class Role { Screen, OtherDisplay, None };
inline constexpr std::array<std::string_view, 3> roleNames{"screen", "display", "none"};

// How a light is recognised. All are letters, digits, '-' and '_'.
struct Sighting {
    std::string model;   // The same for a light wherever it is plugged in, and for its twins.
    std::string place{}; // Its parent on the bus.
    std::string connector{};
    std::string name{};
    bool operator==(const Sighting&) const = default;
};

// How far a follower's slider is from its leader's, as a share of each.
struct Match {
    std::string leader; // Its identity, or the name that `follow` gave it.
    double offset = 0;
    bool operator==(const Match&) const = default;
};

// The same under `match = "learned"`.
struct LearnedMatch {
    std::string leader;
    policy::MatchedPairs pairs;
    bool operator==(const LearnedMatch&) const = default;
};

// What `save` keeps for `restore`.
struct SavedSlider {
    Slider value;
    Slider max;
    bool operator==(const SavedSlider&) const = default;
};

// One reason for which a policy is paused. With neither an end nor a process it lasts until `resume`.
struct Pause {
    double until = 0;   // Seconds since 1970, or 0.
    int process = 0;    // It lasts only while this process does, if not 0.
    double started = 0; // The process's start time in clock ticks, since its number may be used again.
    bool operator==(const Pause&) const = default;
};
inline constexpr std::size_t mostPauses = 16;

// The level under all that lowers it. It is kept only while the hardware is not at it, or nothing watches the hardware.
struct ChosenLevel {
    Raw raw;
    Raw maxRaw;                  // With another, the driver is not the same.
    std::optional<int> leftAt{}; // Where the hardware stood when the daemon let go of it. Unknown after a crash.
    bool operator==(const ChosenLevel&) const = default;
};

// For a light that cannot tell its level.
struct LastWrite {
    Raw raw;
    bool outlastsBoot = false;
    bool operator==(const LastWrite&) const = default;
};

// A monitor whose contrast is, or may be, below the user's. Any contrast but these two is the user's newer choice.
struct LoweredContrast {
    int own = 0;
    int sent = 0; // The last that it was given, or is about to be.
    int read = 0; // The last that it reported since the lowering began.
    bool operator==(const LoweredContrast&) const = default;
};

// A setting that was chosen at run time. It lapses when the file says something else than it did then.
template <typename Value>
struct Chosen {
    Value value{};
    Value inFile{};
    bool operator==(const Chosen&) const = default;
};

// The table of one policy's parameters.
struct Tuning {
    policy::Kind policy = policy::Kind::Manual;
    Chosen<std::string> table;
    bool operator==(const Tuning&) const = default;
};

// All that is known of one light, whether or not it is plugged in.
struct Record {
    Role role = Role::Screen;
    Sighting lastSeen;
    std::string edid;               // What an `edid` key and `-d` call a monitor.
    std::string measuredAs;         // The device name in its transfers' files.
    std::set<std::string> calledBy; // The names in the configuration that have come to mean it.
    std::optional<Match> match;
    std::optional<LearnedMatch> learnedMatch;
    std::map<std::string, SavedSlider> saved; // By name, which is empty for a plain `save`.
    StoredSettings settings;
    std::optional<ChosenLevel> level;
    std::optional<LastWrite> lastWrite;
    std::optional<LoweredContrast> contrast; // Until the user's is back.
    bool wasSetHere = false; // A monitor is at a level that the daemon gave it, and not its own buttons.
    std::vector<Pause> pauses;
    policy::Memory memory; // Its preferences last for good.

    // These last for the boot, like the rest of `memory`.
    std::string boot;
    double shift = 0; // Added to the match's offset for a while.
    std::optional<Chosen<policy::Kind>> policy;
    std::optional<Chosen<curve::Kind>> curve;
    std::optional<Tuning> tuning;

    // These are not stored.
    bool isNew = false;
    bool unseenThisBoot = false;
    bool mayHaveForgotten = false;     // It went away lowered or in a suspend, so its own level says nothing.
    std::optional<Raw> ownLevel;       // What a monitor stood at before anything here set it.
    std::vector<std::string> replaces; // The files of version 1 that it was made from.

    bool operator==(const Record&) const = default;
};

// The record that stands for the machine: a light that is new takes its pauses and its screen.
inline const std::string machineIdentity = "machine";

struct RecordBook {
    std::string boot;
    std::map<std::string, Record> records{{machineIdentity, {}}}; // By identity.
    // What version 1 stored under each name that no record has taken over yet.
    std::map<std::string, Record> unclaimed{};
};

} // namespace blfs::config
