#include "backlightfs/daemon/darkness.hpp"

namespace blfs::daemon {
namespace {

// A dropped display may withdraw its promises after a new one of its name has made some.
std::string uniqueReason(const std::string& reason) {
    static unsigned serial = 0;
    return reason + " " + std::to_string(++serial);
}

} // namespace

Darkness::Darkness(const display::Source& source, const display::Hardware& hardware,
                   std::shared_ptr<display::Guard> guard, Worker& worker)
    : source_{source}, hardware_{hardware}, guard_{std::move(guard)}, worker_{worker},
      lightReason_{uniqueReason("light")}, powerReason_{uniqueReason("power")} {}

void Darkness::promiseLight(Raw raw) {
    if (const auto write = hardware_.route->asFileWrite(raw)) {
        guard_->promise(lightReason_, *write);
        promised_ = raw;
    }
}

void Darkness::withdrawLight() {
    if (std::exchange(promised_, std::nullopt)) {
        guard_->withdraw(lightReason_);
    }
}

void Darkness::powerDown(bool down) {
    constexpr int blankPowerDown = 4; // FB_BLANK_POWERDOWN
    if (down == (power_ == Power::Down) || hardware_.sysfsRoute() == nullptr) {
        return;
    }
    power_ = down ? Power::Down : Power::Returning;
    guard_->promise(powerReason_, {source_.device->syspath + "/bl_power", "0\n"});
    worker_.run([files = hardware_.files, down] { return files->setPower(down ? blankPowerDown : 0); },
                [this, down](const Result<>& result) {
                    if (result && !down && power_ == Power::Returning) {
                        power_ = Power::Up;
                        guard_->withdraw(powerReason_);
                    }
                });
}

void Darkness::undo(std::optional<Raw> level) {
    level = level ? level : promised_;
    if (!level && !poweredDown()) {
        return;
    }
    worker_.runLast([hardware = hardware_, guard = guard_, level, down = poweredDown(), light = lightReason_,
                     power = powerReason_] {
        if (level) {
            static_cast<void>(hardware.route->write(*level));
        }
        if (down) {
            static_cast<void>(hardware.files->setPower(0));
        }
        guard->withdraw(light);
        guard->withdraw(power);
    });
}

} // namespace blfs::daemon
