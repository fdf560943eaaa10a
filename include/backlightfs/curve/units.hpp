#pragma once

#include <chrono>
#include <compare>

namespace blfs {

// What clients read and write, 0 to max_brightness. Equal steps look equal.
struct Slider {
    int value = 0;
    auto operator<=>(const Slider&) const = default;
};

// The panel's drive, 0 to 1, from the dimmest lit level the driver can reach to the brightest.
struct Output {
    double value = 0;
    auto operator<=>(const Output&) const = default;
};

// The integer the driver is given. On a faulty driver the light does not rise with it.
struct Raw {
    int value = 0;
    auto operator<=>(const Raw&) const = default;
};

struct RawRange {
    Raw first;
    Raw last;
    bool operator==(const RawRange&) const = default;
};

struct Lux {
    double value = 0;
    auto operator<=>(const Lux&) const = default;
};

using Millis = std::chrono::milliseconds;

} // namespace blfs
