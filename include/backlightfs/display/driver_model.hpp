#pragma once

#include "backlightfs/config/state.hpp"
#include "backlightfs/curve/mapping.hpp"
#include "backlightfs/display/read_back_history.hpp"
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

// Why the last measurement is to be made again, where that decides when.
enum class Setback { None, LateReadBack, OutOfTime };
// A read-back that follows a write within this leaves time to measure any driver.
inline constexpr Millis promptLag{30};

// How a display's driver turns raw values into drive, and where that information came from.
struct DriverModel {
    curve::Transfer transfer;
    Origin origin = Origin::Assumed;
    std::optional<curve::LuminanceTable> firmwareTable;
    std::optional<config::StoredTransfer> fromOtherKernel; // Verified before a new measurement is made.
    std::string remark;                                    // A note for the user, or empty.
    std::vector<RawRange> unusable{}; // Read back as dark or falling, and left out of the mapping. Ascending.
    bool hasContrast = false;         // Only for those who write through a hw::ContrastRoute.

    // These are for the next measurement.
    Setback setback = Setback::None;
    bool wasCoarse = false;      // The last start stored a result that time had cut into.
    bool isContradicted = false; // If it fails, the transfer is dropped all the same.
    std::optional<Fall> suspectedFall{};
};

// Ranges that touch are merged.
[[nodiscard]] DriverModel withUnusable(DriverModel model, RawRange range);

[[nodiscard]] config::TransferKey transferKey(const Source& source, const Hardware& hardware);
[[nodiscard]] measure::AmdgpuHints amdgpuHints(const Source& source, const Hardware& hardware,
                                               const config::DisplayConfig& config, const DriverModel& model);

// Builds the model without writing to the display or loading a stored measurement. May block.
[[nodiscard]] DriverModel assumeModel(const Source& source, const Hardware& hardware);
// Like assumeModel, but uses the stored measurement if there is one.
[[nodiscard]] DriverModel loadModel(const Source& source, const Hardware& hardware, const config::StateStore& store);

[[nodiscard]] Result<curve::Mapping> makeMapping(const Source& source, const hw::RawLevels& levels,
                                                 const config::DisplayConfig& config, const DriverModel& model);

// What the `scale` file reads.
[[nodiscard]] std::string scaleOf(const Source& source, const curve::Mapping& mapping);

} // namespace blfs::display
