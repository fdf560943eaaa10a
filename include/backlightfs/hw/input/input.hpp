#pragma once

#include "backlightfs/base/result.hpp"

#include <string>
#include <vector>

namespace blfs::hw {

struct InputDevice {
    std::string node; // "/dev/input/eventN"
    bool brightnessKeys = false;
    bool keys = false;    // Any key, the brightness keys included.
    bool pointer = false; // A mouse, touchpad, touchscreen, pen or game controller.
    bool operator==(const InputDevice&) const = default;
};

// The devices that a person operates: no accelerometers, no switches. Opens none of them.
[[nodiscard]] std::vector<InputDevice> listInputDevices();

// The only information kept from input events; other key codes are discarded.
struct InputSummary {
    int up = 0; // Presses and auto-repeats of the brightness keys.
    int down = 0;
    bool volume = false;
    bool otherKey = false;
    bool motion = false; // Buttons and touch too.
    bool operator==(const InputSummary&) const = default;
};

// Reads a bounded number of events, so the descriptor may still be readable afterwards. End of file is EPIPE, an
// unplugged device ENODEV.
[[nodiscard]] Result<InputSummary> drainInput(int nonBlockingFd);

} // namespace blfs::hw
