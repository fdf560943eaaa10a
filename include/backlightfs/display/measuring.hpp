#pragma once

#include "backlightfs/display/driver_model.hpp"
#include "backlightfs/display/guard.hpp"
#include "backlightfs/measure/settling_probe.hpp"

// Finding out a driver's transfer by writing to it. All of these block, and put the light back.
namespace blfs::display {

inline constexpr Millis calibrationBudget{15000};

struct MeasurementSetup {
    Source source;
    Hardware hardware;
    config::DisplayConfig config;
    config::StateStore store;
    std::shared_ptr<Guard> guard;
    measure::SettlingProbe::Proceed proceed; // Asked before each write.
};

// Whether `known` calls for measuring: it is unmeasured, or the light as it is now contradicts it.
[[nodiscard]] bool needsMeasuring(const MeasurementSetup& setup, const DriverModel& model);

// The quick measurement of an amdgpu panel: at most 2 s, and no value that blanks a known generation. What cannot be
// measured now stays as `known`, with a remark.
[[nodiscard]] DriverModel measureQuickly(const MeasurementSetup& setup, DriverModel model);

// A measurement stops short of values that may be dark. If the light is at one of those and shows no drive, the result
// has it as dark. Writes nothing.
[[nodiscard]] DriverModel withCurrentLevelIfDark(const MeasurementSetup& setup, DriverModel model);

// The thorough one, of any driver and over its whole range. Stores the result.
[[nodiscard]] Result<DriverModel> calibrate(const MeasurementSetup& setup);

// `dark` was found to blank the screen: the nearest raw value below it that reads as lit, which stays written. Nothing
// if none does, which says more about the read-back than about the light.
[[nodiscard]] std::optional<Raw> findLitBelow(const Hardware& hardware, Raw dark, Raw least);

} // namespace blfs::display
