#pragma once

#include "backlightfs/display/driver_model.hpp"

#include <nlohmann/json_fwd.hpp>

// Descriptions of a display, the same whether the daemon or a command makes them.
namespace blfs::display {

using Json = nlohmann::ordered_json;

// One line unless `indented`. Invalid UTF-8 is replaced instead of causing an exception.
[[nodiscard]] std::string jsonText(const Json& json, bool indented = false);

// The part of displayReport that is known before the light is opened.
[[nodiscard]] Json sourceReport(const Source& source, const config::DisplayConfig& config);
[[nodiscard]] Json displayReport(const Source& source, const config::DisplayConfig& config, const DriverModel& model,
                                 const curve::Mapping& mapping);

// JSON: `corrected` rows of [slider, output, raw, drive] and `bare` rows of [raw, drive]; drives are 0 to 1.
[[nodiscard]] std::string mappingReport(const curve::Mapping& mapping);

} // namespace blfs::display
