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

[[nodiscard]] SliderState sliderState(const curve::Mapping& mapping, Slider current);

// What `set`, `up` and `down` ask for: 1200, 40%, +5%, -5%, +100, up or down, and perhaps a fade in ms after a space.
class Request {
public:
    [[nodiscard]] static Result<Request> parse(std::string_view text);

    // Relative requests stop at the ends; an absolute one past the maximum is bad input.
    [[nodiscard]] Result<Slider> resolve(const SliderState& state) const;
    [[nodiscard]] std::optional<Millis> fade() const { return fade_; }

private:
    int direction_ = 0;
    std::optional<double> amount_; // None for a key's step.
    bool percent_ = false;
    std::optional<Millis> fade_;
};

} // namespace blfs::display
