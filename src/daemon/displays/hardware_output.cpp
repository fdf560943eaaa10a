#include "backlightfs/daemon/displays/hardware_output.hpp"

namespace blfs::daemon {

HardwareOutput::HardwareOutput(Worker& worker, const hw::Source& source, display::Hardware hardware,
                               std::shared_ptr<display::RecoveryWrites> recovery, fs::SharedState::Levels& sent)
    : worker_{worker}, hardware_{std::move(hardware)}, recovery_{std::move(recovery)}, sent_{sent},
      powerFile_{source.device ? source.device->syspath + "/bl_power" : ""} {
    // Not the name: a dropped display may clear its recovery writes after a new one of that name has set some.
    static unsigned serial = 0;
    key_ = std::to_string(++serial);
}

void HardwareOutput::write(Raw raw, Done done) {
    worker_.run([route = hardware_.route, raw] { return route->write(raw); }, std::move(done));
}

void HardwareOutput::writePower(int power, Done done) {
    worker_.run([files = hardware_.files, power] { return files->setPower(power); }, std::move(done));
}

void HardwareOutput::noteSent(SentLevel level) {
    std::shift_right(sent_.recent.begin(), sent_.recent.end(), 1);
    sent_.recent.front() = {level.shown.value, level.clientsGoal.value_or(Slider{-1}).value};
    sent_.sentAtMs = bootTime().count();
}

// Later than this, the room is not the one in which the level was chosen.
bool HardwareOutput::lastLevelMayBeUnsaved() const {
    return sent_.sentAtMs != 0 && bootTime() < Millis{sent_.sentAtMs} + Millis{2000};
}

std::vector<SentLevel> HardwareOutput::recentLevels() const {
    std::vector<SentLevel> levels;
    levels.reserve(sent_.recent.size());
    for (const auto [shown, goal] : sent_.recent) {
        levels.push_back({Slider{shown}, goal >= 0 ? std::optional{Slider{goal}} : std::nullopt});
    }
    return levels;
}

void HardwareOutput::setRecoveryLevel(std::optional<Raw> raw) {
    if (std::exchange(recoveryLevel_, raw) != raw) {
        setRecoveryWrite("light ", raw ? hardware_.route->asFileWrite(*raw) : std::nullopt);
    }
}

void HardwareOutput::setRecoveryPower(bool needed) {
    recoveryPower_ = needed;
    setRecoveryWrite("power ", needed ? std::optional{hw::FileWrite{powerFile_, "0\n"}} : std::nullopt);
}

void HardwareOutput::setRecoveryWrite(const std::string& purpose, const std::optional<hw::FileWrite>& write) {
    if (write) {
        recovery_->set(purpose + key_, *write);
    } else {
        recovery_->clear(purpose + key_);
    }
}

std::shared_future<void> HardwareOutput::close(std::optional<Raw> level) {
    return worker_.runLast([hardware = hardware_, recovery = recovery_, level = level ? level : recoveryLevel_,
                            power = recoveryPower_, key = key_] {
        if (level) {
            static_cast<void>(hardware.route->write(*level));
        }
        if (power) {
            static_cast<void>(hardware.files->setPower(0));
        }
        recovery->clear("light " + key);
        recovery->clear("power " + key);
    });
}

} // namespace blfs::daemon
