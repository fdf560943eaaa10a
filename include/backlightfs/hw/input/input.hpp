#pragma once

#include <string>
#include <vector>

namespace blfs::hw {

struct InputDevice {
    std::string node; // "/dev/input/eventN"
    bool brightnessKeys = false;
    bool keys = false;    // Any key, the brightness keys included.
    bool pointer = false; // A mouse, touchpad, touchscreen or pen.
    bool lid = false;
    bool builtInKeyboard = false; // Nobody can type on it under a shut lid.
    bool letters = false;
    bool mouse = false;
    bool gameController = false; // A gamepad, joystick or wheel, by its buttons.
    bool operator==(const InputDevice&) const = default;
};

// The devices that a person operates: no accelerometers, no switch but the lid, and no game controller, whose
// driver may change its mode when it is opened. Opens none of them.
[[nodiscard]] std::vector<InputDevice> listInputDevices();

} // namespace blfs::hw
