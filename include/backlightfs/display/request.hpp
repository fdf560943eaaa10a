#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/mapping.hpp"

#include <optional>
#include <string_view>

namespace blfs::display {

inline constexpr int longestFadeMs = 60000;

struct SliderState {
    Slider current;
    Slider max;
    Slider down; // After one press of a key.
    Slider up;
};

// The state of a display that a relative request starts from.
struct CurrentLevel {
    Slider target;
    // The actual level now, if known. It has an exact raw value if we found it set rather than set it ourselves.
    std::optional<curve::Place> light;
};

// The state of a display found at `raw`. If `raw` is unknown, a panel is assumed to be at the firmware's maximum.
[[nodiscard]] CurrentLevel currentLevelAt(const curve::Mapping& mapping, std::optional<Raw> raw, bool isMonitor);

// Why a step from an unknown level is refused, with ENODATA.
inline constexpr std::string_view levelIsUnknown =
    "the monitor does not tell its level, so a step could go either way; set a value such as 50% once";

// What `set`, `up` and `down` ask for: 1200, 40%, +5%, 5%-, +100, up or down, and perhaps a fade in ms after a space.
class Request {
public:
    [[nodiscard]] static Result<Request> parse(std::string_view text);

    // `percent` up or down, where 0 is one press of a key.
    [[nodiscard]] static Request step(int direction, double percent = 0);

    // Relative requests stop at the ends; an absolute one past the maximum is bad input.
    [[nodiscard]] Result<Slider> resolve(const SliderState& state) const;
    // Also keeps a relative request from moving the light the wrong way; returns nothing if no move is possible.
    [[nodiscard]] Result<std::optional<Slider>> resolve(const curve::Mapping& mapping,
                                                        const CurrentLevel& current) const;
    [[nodiscard]] bool isRelative() const { return direction_ != 0; }
    [[nodiscard]] int direction() const { return direction_; }
    // True if the amount is in slider units rather than percent or steps.
    [[nodiscard]] bool countsUnits() const { return amount_ && !percent_; }
    [[nodiscard]] std::optional<Millis> fade() const { return fade_; }

private:
    int direction_ = 0;
    std::optional<double> amount_; // None for a key's step.
    bool percent_ = false;
    std::optional<Millis> fade_;
};

} // namespace blfs::display
