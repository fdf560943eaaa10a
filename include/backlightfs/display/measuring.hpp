#pragma once

#include "backlightfs/display/driver_model.hpp"
#include "backlightfs/display/recovery_writes.hpp"
#include "backlightfs/measure/settling_probe.hpp"

// Measures a driver's transfer by writing to it. These calls block, and restore the original level afterwards.
namespace blfs::display {

inline constexpr Millis calibrationBudget{15000};

struct MeasurementSetup {
    Source source;
    Hardware hardware;
    config::DisplayConfig config;
    config::StateStore store;
    std::shared_ptr<RecoveryWrites> recovery;
    measure::SettlingProbe::Proceed proceed; // Called before each write; false cancels.
};

// Measures a driver in at most 2 s, writing no value that blanks a known generation of amdgpu. A result that was late
// or cut short is not stored, and a coarse one only until the next start. If there is no result, returns `model` with a
// remark that says why. One that is only suspected of a fall comes back without a remark if it does not fall.
[[nodiscard]] DriverModel measureQuickly(const MeasurementSetup& setup, DriverModel model);

// The same, but only if `model` is unmeasured or the current read-back contradicts it.
[[nodiscard]] DriverModel measureIfNeeded(const MeasurementSetup& setup, DriverModel model);

// Measurement skips low values that may be dark. If the current raw value is one of them and shows no drive, adds it to
// the transfer as dark. Writes nothing.
[[nodiscard]] DriverModel withCurrentLevelIfDark(const MeasurementSetup& setup, DriverModel model);

// Measures any driver thoroughly, over its whole range, and stores the result.
[[nodiscard]] Result<DriverModel> calibrate(const MeasurementSetup& setup);

} // namespace blfs::display
