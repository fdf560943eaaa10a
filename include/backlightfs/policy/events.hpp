#pragma once

#include "backlightfs/curve/units.hpp"

#include <array>
#include <string>
#include <string_view>
#include <variant>

namespace blfs::policy {

// How a display is lit. Output 0 is still lit; only `off` is dark.
struct Light {
    Output output;
    bool off = false;
    bool operator==(const Light&) const = default;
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
    Light light;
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

using Event = std::variant<Lux, UserLight, Key, Activity, Power, Screen, Hotplug, Adjustment, Profile>;

[[nodiscard]] inline bool isBrightnessKey(const Event& event) {
    const auto* key = std::get_if<Key>(&event);
    return key != nullptr && (*key == Key::Up || *key == Key::Down);
}

} // namespace blfs::policy
