#pragma once

#include <array>
#include <string_view>

// The words that the agent, the daemon and `status` share.
namespace blfs {

// The desktops that keep their own copy of the level, and step and dim from that.
enum class Desktop { None, Gnome, Plasma };
inline constexpr std::array<std::string_view, 3> desktopNames{"none", "GNOME", "KDE Plasma"};

// How that copy stands.
enum class DesktopState {
    InStep,
    Automatic, // The desktop's own automatic brightness has the panel.
    Hdr,       // The desktop needs the backlight at a level of its own, to show HDR.
    Follows,   // This version has no such copy after all.
    NoAgent,
    AgentHangs,
    NoExtension,
    UnknownVersion,
};
inline constexpr std::array<std::string_view, 8> desktopStateNames{
    "in-step", "automatic", "hdr", "follows", "no-agent", "agent-hangs", "no-extension", "unknown-version"};

struct DesktopStanding {
    Desktop desktop = Desktop::None;
    DesktopState state = DesktopState::NoAgent;
    bool operator==(const DesktopStanding&) const = default;

    [[nodiscard]] bool isOutOfStep() const { return desktop != Desktop::None && state >= DesktopState::NoAgent; }
    [[nodiscard]] bool hasThePanel() const { return state == DesktopState::Automatic || state == DesktopState::Hdr; }
};

} // namespace blfs
