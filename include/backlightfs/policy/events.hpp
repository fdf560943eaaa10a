#pragma once

#include "backlightfs/curve/units.hpp"

#include <array>
#include <string>
#include <string_view>
#include <variant>

namespace blfs::policy {

// How a display is lit. Output 0 is still lit; only `off` is dark.
struct Lighting {
    Output output;
    bool off = false;
    bool operator==(const Lighting&) const = default;
};

enum class Key { Up, Down, Volume, Other };
inline constexpr std::array<std::string_view, 4> keyNames{"up", "down", "volume", "other"};

enum class Power { Ac, Battery };
inline constexpr std::array<std::string_view, 2> powerNames{"ac", "battery"};

enum class Screen { On, Dim, Doze, Off };
inline constexpr std::array<std::string_view, 4> screenNames{"on", "dim", "doze", "off"};

// An external display came or went.
enum class Hotplug { Connected, Disconnected };
inline constexpr std::array<std::string_view, 2> hotplugNames{"connected", "disconnected"};

struct UserLight {
    Lighting light;
};

// Pointer or touch.
struct Activity {};

struct Adjustment {
    double value = 0;
};

// Empty for none.
struct Profile {
    std::string name;
};

enum class Lid { Open, Closed };
inline constexpr std::array<std::string_view, 2> lidNames{"open", "closed"};

enum class Pause { Off, On };
inline constexpr std::array<std::string_view, 2> pauseNames{"off", "on"};

// There was input, of any kind, this long ago.
struct Idle {
    Millis time{0};
};

// A client wrote the value that the light was resting at.
struct Repeat {};

// The machine woke from a suspend.
struct Resume {};

// The daemon stopped and started again. Only a trace has this.
struct Restart {};

// The user wants what has been learnt forgotten.
struct Forget {};

enum class Standing {
    New,
    Confirmed, // The user has since chosen much the same, or put up with it.
    Doubtful,  // It goes against a habit, and bends nothing until another lesson agrees.
};
inline constexpr std::array<std::string_view, 3> standingNames{"new", "confirmed", "doubtful"};

// One choice of the user's. Its output is without the adjustment, the profile and the battery's share.
struct Lesson {
    Lux lux;
    Output output;
    Standing standing = Standing::New;
    bool operator==(const Lesson&) const = default;
};

// Why the light was at a level when a recording began, and in what room.
struct Held {
    enum class By { Curve, Write, Dim, Desktop };
    By by = By::Curve;
    Lighting light;
    Lux lux;
};
inline constexpr std::array<std::string_view, 4> holderNames{"curve", "write", "dim", "desktop"};

// Who makes the next write, where a desktop has said so.
enum class Writer { Person, Program };
inline constexpr std::array<std::string_view, 2> writerNames{"person", "program"};

using Event = std::variant<Lux, UserLight, Key, Activity, Power, Screen, Hotplug, Adjustment, Profile, Lid, Pause, Idle,
                           Repeat, Resume, Restart, Forget, Lesson, Held, Writer>;

[[nodiscard]] inline bool isBrightnessKey(const Event& event) {
    const auto* key = std::get_if<Key>(&event);
    return key != nullptr && (*key == Key::Up || *key == Key::Down);
}

} // namespace blfs::policy
