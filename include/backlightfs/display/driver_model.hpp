#pragma once

#include "backlightfs/config/state.hpp"
#include "backlightfs/curve/mapping.hpp"
#include "backlightfs/display/sources.hpp"
#include "backlightfs/measure/identify.hpp"

namespace blfs::display {

enum class Origin {
    Assumed,    // Not measured; the driver is assumed to have no fault.
    Unmeasured, // It needs measuring, which has not been possible yet.
    Measured,
    Calibrated,
};
inline constexpr std::array<std::string_view, 4> originNames{"assumed", "unmeasured", "measured", "calibrated"};

// How a display's driver turns raw values into drive, and where that information came from.
struct DriverModel {
    curve::Transfer transfer;
    Origin origin = Origin::Assumed;
    std::optional<curve::LuminanceTable> firmwareTable;
    std::optional<config::StoredTransfer> fromOtherKernel; // Verified before a new measurement is made.
    std::string remark;                                    // A note for the user, or empty.
};

[[nodiscard]] config::TransferKey transferKey(const Source& source, const Hardware& hardware);
[[nodiscard]] measure::AmdgpuHints amdgpuHints(const Source& source, const Hardware& hardware,
                                               const config::DisplayConfig& config, const DriverModel& model);

// Builds the model without writing to the display or loading a stored measurement. May block.
[[nodiscard]] DriverModel assumeModel(const Source& source, const Hardware& hardware);
// Like assumeModel, but uses the stored measurement if there is one.
[[nodiscard]] DriverModel loadModel(const Source& source, const Hardware& hardware, const config::StateStore& store);

// Where the `firmware` curve's table comes from: "configuration", "ATIF" or "default".
[[nodiscard]] std::string_view tableOrigin(const config::DisplayConfig& config, const DriverModel& model);

[[nodiscard]] Result<curve::Mapping> makeMapping(const Source& source, const hw::RawLevels& levels,
                                                 const config::DisplayConfig& config, const DriverModel& model);

// What the `scale` file reads.
[[nodiscard]] std::string scaleOf(const Source& source, const curve::Mapping& mapping);

} // namespace blfs::display
