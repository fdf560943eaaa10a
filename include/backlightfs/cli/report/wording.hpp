#pragma once

#include "backlightfs/display/light_names.hpp"

// The words of `status`, `doctor` and `list`. What the facts lack is left unsaid.
namespace blfs::cli {

using display::Json;
using Sentences = std::vector<std::string>;

struct Verdict {
    Sentences concerns; // What the user should do something about.
    Sentences notes;    // What may be as the user wants it.
};

[[nodiscard]] Verdict verdictOn(const Json& facts);
// A line for each light and for the sensor.
[[nodiscard]] std::string inBrief(const Json& facts);
[[nodiscard]] std::string inDetail(const Json& facts);

[[nodiscard]] std::vector<Json> lightsIn(const Json& facts);
// A string without its quotes, or any other value as JSON has it.
[[nodiscard]] std::string textAt(const Json& object, const char* key);
// "panel", "monitor", "keyboard", "light" or "mirror".
[[nodiscard]] std::string_view kindOf(const display::LightInfo& light);
// Such as "monitor DELL U2720Q on DP-1".
[[nodiscard]] std::string describeLight(const display::LightInfo& light);
// What moves a light that the daemon serves; empty if only people do.
[[nodiscard]] std::string describeMover(const Json& light);
[[nodiscard]] std::string describeRoom(const Json& facts);
[[nodiscard]] std::string inColumns(const std::vector<std::vector<std::string>>& rows);

} // namespace blfs::cli
