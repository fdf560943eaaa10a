#include "backlightfs/hw/input/input.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/input/input_capabilities.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <linux/input.h>

#include <algorithm>
#include <set>

namespace blfs::hw {
namespace {

// A dock's hub may call its own ports fixed, so every port on the way must be.
bool isWiredToUsb(const std::string& syspath) {
    bool isFixed = false;
    for (std::string path = syspath; isBelow(path, "/sys/devices") && !baseName(path).starts_with("usb");
         path = dirName(path)) {
        if (const auto port = readAttribute(path + "/removable")) {
            if (*port != "fixed") {
                return false;
            }
            isFixed = true;
        }
    }
    return isFixed;
}

bool isBuiltInInput(const std::string& syspath) {
    switch (parseInteger(attributeOf(syspath, "id/bustype"), 16).value_or(0)) {
    case BUS_I8042:
    case BUS_I2C:
    case BUS_SPI:
    case BUS_HOST:
        return true;
    case BUS_USB:
        return attributeOf(syspath, "name").find("Internal Keyboard") != std::string::npos || isWiredToUsb(syspath);
    default:
        return false;
    }
}

} // namespace

std::vector<InputDevice> listInputDevices() {
    std::vector<std::pair<InputDevice, std::string>> found; // With the syspath of the hardware that each is a part of.
    std::set<std::string> controllers;
    for (const auto& source : devicesIn("/sys/class/input")) {
        if (!baseName(source).starts_with("event")) {
            continue;
        }
        const auto input = parentOf(source, "input");
        InputDevice device = classifyInput({.key = attributeOf(input, "capabilities/key"),
                                            .rel = attributeOf(input, "capabilities/rel"),
                                            .abs = attributeOf(input, "capabilities/abs"),
                                            .properties = attributeOf(input, "properties"),
                                            .switches = attributeOf(input, "capabilities/sw")});
        device.node = "/dev/input/" + baseName(source);
        device.builtInKeyboard = device.letters && isBuiltInInput(input);
        // All that uinput makes lies in one folder, and is not related.
        found.emplace_back(device, isBelow(input, "/sys/devices/virtual/input") ? input : parentOf(input, "input"));
        if (device.gameController) {
            controllers.insert(found.back().second);
        }
    }
    std::vector<InputDevice> devices;
    for (const auto& [device, hardware] : found) {
        // These are of use even as a part of a game controller. Keyboards and mice often claim a joystick too.
        const bool isForTheDesk = device.letters || device.mouse || device.brightnessKeys || device.lid;
        if ((device.keys || device.pointer || device.lid) && (isForTheDesk || !controllers.contains(hardware))) {
            devices.push_back(device);
        }
    }
    return devices;
}

} // namespace blfs::hw
