#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/config/table_reader.hpp"
#include "backlightfs/config/table_writer.hpp"

namespace blfs::config {

// [defaults] and [device.NAME].
void readDisplays(TableReader& root, Config& config);
// The keys of one of those but for the route, which stand at the top of stored settings. Any other key is an error.
void readStoredDisplay(TableReader& table, DisplayConfig& display, bool isOneDisplay);
void writeDisplay(TableWriter& table, const DisplayConfig& display, bool isOneDisplay);
void writeFileOnlyKeys(TableWriter& table, const DisplayConfig& display);

[[nodiscard]] Problem deviceNameProblem(std::string_view name);

// The keys that say how a display is reached.
void writeRoute(TableWriter& table, const RouteConfig& route);
void readRoute(TableReader& table, RouteConfig& route);
void checkRoute(TableReader& table, const RouteConfig& route);

// The keys of a luminance table, which the configuration, `import atif` and stored transfers share.
template <typename Table, typename Points, typename Signal>
void luminanceKeys(Table& table, Points& points, Signal& minSignal, Signal& maxSignal) {
    table.field("min_signal", minSignal, signalRange);
    table.field("max_signal", maxSignal, signalRange);
    table.field("luminance_table", points, luminanceColumns);
}
void checkLuminance(TableReader& table, const curve::LuminanceTable& luminance);

[[nodiscard]] std::string_view tableNameOf(policy::Kind kind);

// [sensor] and each policy's table.
void readPolicies(TableReader& root, Config& config);
void writePolicies(TableWriter& table, Config config);

// Lays the keys of one policy's table over `parameters`.
void readPolicy(TableReader& table, policy::Kind kind, policy::Parameters& parameters);
void readAdaptive(TableReader& table, policy::AdaptiveParameters& parameters);
void writeAdaptive(TableWriter& table, const policy::AdaptiveParameters& parameters);
void readSchedule(TableReader& table, policy::ScheduleParameters& parameters);
void writeSchedule(TableWriter& table, policy::ScheduleParameters parameters);

// A file that gives any part of adaptive's curve must give all of it.
void dropDefaultCurve(const TableReader& table, policy::AdaptiveParameters& parameters);

// Why adaptive's curve cannot use this mapping.
[[nodiscard]] Problem physicalMappingProblem(const policy::AdaptiveParameters& parameters);
[[nodiscard]] Problem simpleMappingProblem(const policy::AdaptiveParameters& parameters);

} // namespace blfs::config
