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

// Everything but the node. All false for a device that no person operates, and for a game controller.
[[nodiscard]] InputDevice classifyInput(const InputCapabilities& capabilities);

[[nodiscard]] bool isTypingKeyboard(const InputCapabilities& capabilities);
// A gamepad, joystick or wheel, by its buttons.
[[nodiscard]] bool isGameController(const InputCapabilities& capabilities);
// Whether it is of use at the desk even as a part of a game controller. Keyboards and mice often claim a joystick too.
[[nodiscard]] bool isDeskDevice(const InputCapabilities& capabilities);

// Buttons of mice, pens, touch surfaces and game controllers share EV_KEY with the keys.
[[nodiscard]] bool isButton(unsigned code);

} // namespace blfs::hw
