// The system management controller of an Intel Mac, with its light sensor.
#include "devices/kinds.hpp"
#include "kernel/sys_device.hpp"

#include <optional>
#include <utility>

namespace laptopsim {
namespace {

class AppleSmc : public Device {
public:
    AppleSmc(Machine& machine, Settings given) : Device(machine, std::move(given), "applesmc") {
        numberKnob("left", left_, anyCount);
        numberKnob("right", right_, anyCount);
        textKnob("garbage", garbage_);
    }

private:
    // As in the driver, `light` comes after the device's own uevent and before the hwmon device.
    void plug() override {
        device_.emplace(machine, "/sys/devices/platform", "applesmc.768", "bus/platform");
        device_->announce("add");
        device_->attribute("light", {[this] {
                               return garbage_.empty()
                                          ? "(" + std::to_string(left_) + "," + std::to_string(right_) + ")\n"
                                          : garbage_ + '\n';
                           }});
        hwmon_.emplace(machine, device_->path(), "hwmon" + std::to_string(machine.nextNumber("hwmon")), "class/hwmon");
        hwmon_->announce("add");
    }

    void unplug() override {
        std::exchange(hwmon_, {})->remove();
        std::exchange(device_, {})->remove();
    }

    Int left_ = 100;
    Int right_ = 0;
    std::string garbage_;
    std::optional<SysDevice> device_;
    std::optional<SysDevice> hwmon_;
};

} // namespace

DevicePointer makeAppleSmc(Machine& machine, Settings settings) {
    return std::make_unique<AppleSmc>(machine, std::move(settings));
}

} // namespace laptopsim
