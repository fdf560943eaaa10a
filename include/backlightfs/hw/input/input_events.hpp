#pragma once

#include "backlightfs/curve/units.hpp"
#include "backlightfs/link/protocol.hpp"

#include <ctime>
#include <optional>

// Only the keeper reads an input device. The daemon gets a DrainedInput.
namespace blfs::hw {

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
[[nodiscard]] Result<bool> lidIsClosed(int fd);

// Reads a bounded number of events, so the descriptor may still be readable afterwards. End of file is EPIPE, an
// unplugged device ENODEV.
[[nodiscard]] Result<DrainedInput> drainInput(int nonBlockingFd, clockid_t clock);

[[nodiscard]] link::Words wordsOfInput(const DrainedInput& input);
[[nodiscard]] DrainedInput inputIn(const link::Packet& packet);

} // namespace blfs::hw
