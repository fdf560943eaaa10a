// What tells one input device from another.
#pragma once

#include "devices/device.hpp"

#include <linux/input.h>

#include <set>

namespace laptopsim {

using Codes = std::set<int>;

struct InputModel {
    std::string name;
    std::string title;
    Codes keys;
    Codes relativeAxes{};
    Codes absoluteAxes{};
    // Its brightness keys are the firmware's notifications, which the kernel may act on too.
    bool fromFirmware = false;
    Codes switches{};
    Codes properties{};
};

// Where an input device is plugged in.
struct Port {
    int bus = BUS_HOST;
    std::string removable{}; // Of its USB device.
    std::string hardware{};  // Inputs that name the same one are parts of one device.
};

DevicePointer makeInput(Machine& machine, Settings settings, InputModel model, const Port& port);

} // namespace laptopsim
