// One maker for each kind of device. They throw BadInput.
#pragma once

#include "devices/device.hpp"

namespace laptopsim {

DevicePointer makeAmdgpu(Machine& machine, Settings settings);
DevicePointer makeLinearPanel(Machine& machine, Settings settings);
DevicePointer makeRandomPanel(Machine& machine, Settings settings);
DevicePointer makeAcpiVideo(Machine& machine, Settings settings);
DevicePointer makeThinkpad(Machine& machine, Settings settings);
DevicePointer makeNode(Machine& machine, Settings settings);
DevicePointer makeAcpiCall(Machine& machine, Settings settings);
DevicePointer makeSensor(Machine& machine, Settings settings);
DevicePointer makeAppleSmc(Machine& machine, Settings settings);
DevicePointer makePowerSupply(Machine& machine, Settings settings);
DevicePointer makeKeyboard(Machine& machine, Settings settings);
DevicePointer makeVideoBus(Machine& machine, Settings settings);
DevicePointer makePointer(Machine& machine, Settings settings);
DevicePointer makeController(Machine& machine, Settings settings);
DevicePointer makeLid(Machine& machine, Settings settings);
DevicePointer makeMonitor(Machine& machine, Settings settings);
DevicePointer makeUsbMonitor(Machine& machine, Settings settings);
DevicePointer makeKeyboardLed(Machine& machine, Settings settings);

} // namespace laptopsim
