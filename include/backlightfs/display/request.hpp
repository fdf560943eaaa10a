#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/mapping.hpp"

#include <optional>
#include <string_view>

namespace blfs::display {

inline constexpr int longestFadeMs = 60000;

// The slider as a request finds it.
struct SliderState {
    Slider current;
    Slider max;
    Slider down; // After one press of a key.
    Slider up;
};

// A display as a request finds it.
struct CurrentLevel {
    Slider target;
    // The light at this moment, with its exact raw value if that was only found. Nothing if it is unknown.
    std::optional<curve::Place> light;
};

// A light that was found at `raw`. If that is not known, a panel is most likely at the firmware's full.
[[nodiscard]] CurrentLevel currentLevelAt(const curve::Mapping& mapping, std::optional<Raw> raw, bool isMonitor);

// Why a step from an unknown level is refused, with ENODATA.
inline constexpr std::string_view levelIsUnknown =
    "the monitor does not tell its level, so a step could go either way; set a value such as 50% once";

// What `set`, `up` and `down` ask for: 1200, 40%, +5%, -5%, +100, up or down, and perhaps a fade in ms after a space.
class Request {
public:
    [[nodiscard]] static Result<Request> parse(std::string_view text);

    // Relative requests stop at the ends; an absolute one past the maximum is bad input.
    [[nodiscard]] Result<Slider> resolve(const SliderState& state) const;
    // The same, but a relative one never moves the light against its direction: nothing if it can only leave it alone.
    [[nodiscard]] Result<std::optional<Slider>> resolve(const curve::Mapping& mapping,
                                                        const CurrentLevel& current) const;
    [[nodiscard]] bool isRelative() const { return direction_ != 0; }
    // It counts in the slider's own values, rather than in percent or steps.
    [[nodiscard]] bool countsUnits() const { return amount_ && !percent_; }
    [[nodiscard]] std::optional<Millis> fade() const { return fade_; }

private:
    int direction_ = 0;
    std::optional<double> amount_; // None for a key's step.
    bool percent_ = false;
    std::optional<Millis> fade_;
};

} // namespace blfs::display
