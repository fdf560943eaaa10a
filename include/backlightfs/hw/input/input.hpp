#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"

#include <ctime>
#include <optional>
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

// The only information kept from input events; other key codes are discarded.
struct InputSummary {
    int up = 0; // Presses and auto-repeats of the brightness keys.
    int down = 0;
    bool volume = false;
    bool otherKey = false;
    bool motion = false; // Buttons and touch too.
    bool operator==(const InputSummary&) const = default;
};

// How long ago the events came.
struct InputAges {
    std::optional<Millis> oldest;
    std::optional<Millis> newest;
    std::optional<Millis> brightnessKey; // The newest.
    bool wasUp = false;
};

struct DrainedInput {
    InputSummary summary;
    InputAges ages;
    std::optional<bool> lidClosed; // If the lid moved.
    int keysTyped = 0;             // Presses, without hotkeys and auto-repeats.
    bool lostEvents = false;
};

// Asks the device to stamp its events with a clock that cannot be set, and returns the clock that it uses.
[[nodiscard]] clockid_t chooseEventClock(int fd);

// Asks that only switches wake the reader, since some lids share a device with keys.
void hearOnlySwitches(int fd);
[[nodiscard]] std::optional<bool> lidIsClosed(int fd);

// Reads a bounded number of events, so the descriptor may still be readable afterwards. End of file is EPIPE, an
// unplugged device ENODEV.
[[nodiscard]] Result<DrainedInput> drainInput(int nonBlockingFd, clockid_t clock);

} // namespace blfs::hw
