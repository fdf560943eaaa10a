#pragma once

#include "backlightfs/curve/curve_settings.hpp"

#include <span>

// Which levels to show to a person, and what the answers mean.
namespace blfs::measure {

// A position on the slider, from 0 to 1, under settings that are being tried.
struct Trial {
    curve::Settings settings;
    double position = 0;
};

inline constexpr int slidersSteps = 20;

// Each of the first three is one question, on levels that are shown in turn.
class Eye {
public:
    enum class Step { First, Neither, Second };

    virtual ~Eye() = default;

    // The first of those that look brightest.
    [[nodiscard]] virtual std::size_t brightest(std::span<const Trial> levels) = 0;
    // The first that is evenly lit and can be read, if any is.
    [[nodiscard]] virtual std::optional<std::size_t> firstGood(std::span<const Trial> levels) = 0;
    // Of the two between three levels.
    [[nodiscard]] virtual Step largerStep(std::span<const Trial> levels) = 0;
    // At each end and step of the slider. Empty if the light has too few levels for its steps to be made even.
    [[nodiscard]] virtual std::vector<double> outputsUnder(const curve::Settings& settings) = 0;
};

// `settings` with the top, the floor and the curve that suit the answers. `questions` is at least 10.
// Throws if no dim level is good.
[[nodiscard]] curve::Settings tuneByEye(curve::Settings settings, Eye& eye, int questions);

} // namespace blfs::measure
