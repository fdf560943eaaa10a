#pragma once

#include "backlightfs/display/driver_model.hpp"
#include "backlightfs/display/guard.hpp"
#include "backlightfs/measure/settling_probe.hpp"

// Measures a driver's transfer by writing to it. These calls block, and restore the original level afterwards.
namespace blfs::display {

inline constexpr Millis calibrationBudget{15000};

struct MeasurementSetup {
    Source source;
    Hardware hardware;
    config::DisplayConfig config;
    config::StateStore store;
    std::shared_ptr<Guard> guard;
    measure::SettlingProbe::Proceed proceed; // Called before each write; false cancels.
};

// True if `model` is unmeasured, or if the current read-back contradicts it.
[[nodiscard]] bool needsMeasuring(const MeasurementSetup& setup, const DriverModel& model);

// Measures an amdgpu panel in at most 2 s, writing no value that blanks a known generation. If that is not possible
// now, returns `model` with a remark that says why.
[[nodiscard]] DriverModel measureQuickly(const MeasurementSetup& setup, DriverModel model);

// Measurement skips low values that may be dark. If the current raw value is one of them and shows no drive, adds it to
// the transfer as dark. Writes nothing.
[[nodiscard]] DriverModel withCurrentLevelIfDark(const MeasurementSetup& setup, DriverModel model);

// Measures any driver thoroughly, over its whole range, and stores the result.
[[nodiscard]] Result<DriverModel> calibrate(const MeasurementSetup& setup);

// Steps down from `dark`, which blanked the screen, and stops at the first raw value that reads back as lit, leaving it
// set. Returns nothing if none does, which suggests a broken read-back rather than a dark screen.
[[nodiscard]] std::optional<Raw> findLitBelow(const Hardware& hardware, Raw dark, Raw least);

} // namespace blfs::display
