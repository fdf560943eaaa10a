#pragma once

#include "backlightfs/curve/units.hpp"

#include <string>

namespace blfs::hw {

// How far a light's read-back is trusted.
enum class ReadBack {
    Driver,   // It shows what the driver made of a write, so it can verify the transfer.
    Firmware, // It does that too, and shows changes that firmware makes without telling the kernel.
    Monitor,  // It is slow, and only shows changes made with the monitor's own buttons.
    Led,      // It shows what firmware and other programs have set, but may lag behind a write.
};

// Everything that differs between kinds of light. The daemon checks these traits, never the kind itself.
struct DisplayTraits {
    std::string type = "raw";        // What the `type` file reads.
    bool isScreen = true;            // The user needs it lit to see, so slider 0 is not off.
    bool external = false;           // Not built in. It keeps its level through a suspend and a reboot.
    bool listedAsDisplay = true;     // In the tree and in `status`. Only such a light has watchers, or followers.
    bool policyBorrowsLevel = false; // What a policy does to it is undone when that policy or the daemon ends.
    bool hasPowerSwitch = false;     // The kernel's bl_power switches it. Otherwise that file is emulated.
    bool kernelSeesWrites = false;   // Each write, anyone's, shows in the kernel's `brightness` and raises a uevent.
    bool mayFade = true;
    bool writerWaits = true;      // False for slow hardware: writes return at once and are retried in the background.
    Millis policyInterval{0};     // The least time between two writes by a policy.
    bool writeOnRemoval = true;   // False if the bus may belong to another device by then.
    bool delaysStart = true;      // The daemon waits for it to open, and may fail to start if it does not.
    bool darkAtZero = false;      // If found at raw 0, it was most likely switched off on purpose.
    bool resetByFirmware = false; // Firmware is likely to change the level when the panel comes on.
    bool timesOut = false;        // Firmware switches it off while nobody types, and on again.
    ReadBack readBack = ReadBack::Firmware;
    bool readersMayQuery = true; // Any user's read of `brightness` may cause a read-back.
};

// A monitor may store each write in memory that wears out, so it gets few.
[[nodiscard]] inline DisplayTraits asMonitor(DisplayTraits traits) {
    traits.external = true;
    traits.mayFade = false;
    traits.policyInterval = Millis{2000};
    traits.readBack = ReadBack::Monitor;
    return traits;
}

} // namespace blfs::hw
