#pragma once

#include "backlightfs/hw/input/input.hpp"

namespace blfs::hw {

// An input device's bitmaps as sysfs prints them: hexadecimal longs, the most significant first.
struct InputCapabilities {
    std::string key;
    std::string rel;
    std::string abs;
    std::string properties;
    std::string switches{};
};

// What the bitmaps tell. A game controller, or a device that no person operates, has neither keys nor a pointer.
[[nodiscard]] InputDevice classifyInput(const InputCapabilities& capabilities);

// Buttons of mice, pens, touch surfaces and game controllers share EV_KEY with the keys.
[[nodiscard]] bool isButton(unsigned code);

} // namespace blfs::hw
