#pragma once

#include "backlightfs/daemon/control/level_watch.hpp"
#include "backlightfs/display/read_back_history.hpp"

namespace blfs::daemon {

// Compares the read-back after each write with the transfer in use, and corrects the transfer if they disagree.
class TransferVerifier {
public:
    TransferVerifier(Scheduler& scheduler, DisplayController& controller, DisplayProbe& probe, LevelWatch& levelWatch,
                     std::optional<int> firstReading);

    void afterWrite();
    // The display may have come on, so what could not be measured is worth another try.
    void recheck();

    // Empty until the read-back has contradicted the transfer in use.
    [[nodiscard]] const std::string& contradiction() const { return contradiction_; }
    void forgetContradiction() { contradiction_.clear(); }

private:
    [[nodiscard]] const display::DriverModel& model() const { return controller_.setup().model; }
    [[nodiscard]] bool readsFirmware() const { return controller_.traits().readBack == hw::ReadBack::Firmware; }
    [[nodiscard]] bool mayBeBlankSinceTheStart(int reading) const;
    void checkAfter(Millis delay, bool isConfirmation = false);
    void check(bool isConfirmation);
    void compare(Raw raw, const DisplayProbe::Sample& sample, bool isConfirmation);
    void measureAgain();
    void excludeDarkLevel(Raw dark);
    void useModel(const display::DriverModel& model, DisplayController::Keep keep);

    DisplayController& controller_;
    DisplayProbe& probe_;
    LevelWatch& levelWatch_;
    display::ReadBackHistory history_;
    std::string contradiction_;
    std::uint64_t writes_ = 0;
    Millis lastWrite_{0};
    int measurementsLeft_ = 3;
    bool zeroMeansDark_ = true; // False for a driver that reads 0 at every level.
    bool rewroteFoundLevel_ = false;
    Timer timer_;
};

} // namespace blfs::daemon
