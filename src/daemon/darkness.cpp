#include "backlightfs/daemon/darkness.hpp"

namespace blfs::daemon {

void Darkness::promiseLight(Raw raw) {
    if (const auto write = hardware_.route->asFileWrite(raw)) {
        guard_.promise("light " + source_.name, *write);
        promised_ = raw;
    }
}

void Darkness::withdrawLight() {
    if (std::exchange(promised_, std::nullopt)) {
        guard_.withdraw("light " + source_.name);
    }
}

void Darkness::powerDown(bool down) {
    constexpr int blankPowerDown = 4; // FB_BLANK_POWERDOWN
    if (down == (power_ == Power::Down) || hardware_.sysfsRoute() == nullptr) {
        return;
    }
    power_ = down ? Power::Down : Power::Returning;
    guard_.promise("power " + source_.name, {source_.device->syspath + "/bl_power", "0\n"});
    worker_.run([files = hardware_.files, down] { return files->setPower(down ? blankPowerDown : 0); },
                [this, down](const Result<>& result) {
                    if (result && !down && power_ == Power::Returning) {
                        power_ = Power::Up;
                        guard_.withdraw("power " + source_.name);
                    }
                });
}

void Darkness::undo() {
    // Only sysfs may be written beside the worker.
    if (promised_ && (hardware_.sysfsRoute() != nullptr || !worker_.busy())) {
        static_cast<void>(hardware_.route->write(*promised_));
        withdrawLight();
    }
    if (std::exchange(power_, Power::Up) != Power::Up) {
        static_cast<void>(hardware_.files->setPower(0));
        guard_.withdraw("power " + source_.name);
    }
}

} // namespace blfs::daemon
