#pragma once

#include "backlightfs/daemon/control/level_watch.hpp"
#include "backlightfs/daemon/control/read_back_lag.hpp"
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
    // For a new calibration, which replaces all that the read-back has shown.
    void forgetContradiction();

private:
    [[nodiscard]] const display::DriverModel& model() const { return controller_.setup().model; }
    [[nodiscard]] bool readsFirmware() const { return controller_.traits().readBack == hw::ReadBack::Firmware; }
    [[nodiscard]] RawRange allowed() const;
    [[nodiscard]] bool awaitsPromptReadBack() const;
    [[nodiscard]] Millis firstLookAfter() const;
    [[nodiscard]] bool mayBeBlankSinceTheStart(int reading) const;
    [[nodiscard]] bool belongsToLastWrite(Raw raw, int reading, display::Verdict verdict) const;
    void startFrom(Raw raw, int reading);
    void checkAfter(Millis delay);
    void check();
    void compare(Raw raw, const DisplayProbe::Sample& sample);
    void actOn(display::Verdict verdict, Raw raw, int reading);
    void measureAgain(const display::DriverModel& from);
    void excludeDarkLevel(Raw dark);
    void excludeFall(display::Fall fall);
    void exclude(RawRange range);
    void useModel(const display::DriverModel& model, DisplayController::Keep keep);

    DisplayController& controller_;
    DisplayProbe& probe_;
    LevelWatch& levelWatch_;
    display::ReadBackHistory history_;
    ReadBackLag lag_;
    std::string contradiction_;
    std::uint64_t writes_ = 0;
    std::optional<Raw> settledRaw_;
    std::optional<Raw> repeatedRaw_;
    std::optional<Raw> doubtedRaw_; // Found at the start, with a reading that may have been an earlier level's.
    int measurementsLeft_ = 3;
    bool measuredForContradiction_ = false;
    bool zeroMeansDark_ = true; // False for a driver that reads 0 at every level.
    bool rewroteFoundLevel_ = false;
    bool firstLookIsDue_ = false;
    Timer timer_;
};

} // namespace blfs::daemon
