#include "backlightfs/daemon/darkness.hpp"

#include <algorithm>

namespace blfs::daemon {
namespace {

// A dropped display may withdraw its promises after a new one of its name has made some.
std::string uniqueReason(const std::string& reason) {
    static unsigned serial = 0;
    return reason + " " + std::to_string(++serial);
}

} // namespace

Millis nextRetryInTheDark(Millis last) {
    return std::clamp(2 * last, Millis{100}, Millis{1000});
}

Darkness::Darkness(Loop& loop, const display::Source& source, const display::Hardware& hardware,
                   std::shared_ptr<display::Guard> guard, Worker& worker)
    : source_{source}, hardware_{hardware}, guard_{std::move(guard)}, worker_{worker},
      lightReason_{uniqueReason("light")}, powerReason_{uniqueReason("power")}, retryTimer_{loop} {}

void Darkness::promiseLight(Raw raw) {
    if (const auto write = hardware_.route->asFileWrite(raw)) {
        guard_->setRecoveryWrite(lightReason_, *write);
        promised_ = raw;
    }
}

void Darkness::withdrawLight() {
    if (std::exchange(promised_, std::nullopt)) {
        guard_->clearRecoveryWrite(lightReason_);
    }
}

void Darkness::powerDown(bool down) {
    if (down != (power_ == Power::Down) && hardware_.sysfsRoute() != nullptr) {
        retryDelay_ = {};
        setPower(down ? Power::Down : Power::Returning);
    }
}

void Darkness::setPower(Power wanted) {
    constexpr int blankPowerDown = 4; // FB_BLANK_POWERDOWN
    const bool down = wanted == Power::Down;
    power_ = wanted;
    retryTimer_.cancel();
    guard_->setRecoveryWrite(powerReason_, {source_.device->syspath + "/bl_power", "0\n"});
    worker_.run([files = hardware_.files, down] { return files->setPower(down ? blankPowerDown : 0); },
                [this, down](const Result<>& result) {
                    if (!down && power_ == Power::Returning) {
                        // Without the right to write it, nothing was powered down either.
                        result || result.error().code == EACCES ? stopPoweringUp() : keepPoweringUp();
                    }
                });
}

void Darkness::keepPoweringUp() {
    power_ = Power::Returning;
    retryDelay_ = nextRetryInTheDark(retryDelay_);
    retryTimer_.start(retryDelay_, [this] { setPower(Power::Returning); });
}

void Darkness::stopPoweringUp() {
    if (power_ == Power::Returning) {
        power_ = Power::Up;
        retryTimer_.cancel();
        guard_->clearRecoveryWrite(powerReason_);
    }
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
        guard->clearRecoveryWrite(light);
        guard->clearRecoveryWrite(power);
    });
}

} // namespace blfs::daemon
