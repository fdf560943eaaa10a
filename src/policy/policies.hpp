#pragma once

#include "backlightfs/policy/policy.hpp"

#include <algorithm>

// What the policies share among themselves.
namespace blfs::policy {

template <typename Class, auto Member>
[[nodiscard]] std::unique_ptr<Policy> make(const Parameters& parameters, const Start& start) {
    return std::make_unique<Class>(parameters.*Member, start);
}

inline constexpr Lighting dark{Output{0}, true};
inline constexpr Ramp quickFade{.duration = Millis{200}};
inline constexpr double dimShare = 0.1;
inline constexpr Millis longestWildSample{2500}; // Light that lasts longer may be real.

[[nodiscard]] inline bool isAwake(Screen screen) {
    return screen == Screen::On || screen == Screen::Dim;
}

// `light` as a screen in that state shows it, for the policies with no rule of their own.
[[nodiscard]] Lighting underScreen(Lighting light, Screen screen);

[[nodiscard]] inline std::optional<Millis> earlier(std::optional<Millis> one, std::optional<Millis> other) {
    if (one && other) {
        return std::min(*one, *other);
    }
    return one ? one : other;
}

[[nodiscard]] inline bool isDue(std::optional<Millis> deadline, Millis now) {
    return deadline && *deadline <= now;
}

} // namespace blfs::policy
