#pragma once

#include "backlightfs/display/light_names.hpp"

#include <functional>

// Which lights a command is about.
namespace blfs::cli {

using display::LightInfo;
using Lights = std::vector<LightInfo>;

[[nodiscard]] Failure noDisplay();

// Those that the `-d` options name, each once; with none, the default display. An error lists the names.
[[nodiscard]] Result<Lights> chooseLights(const Lights& lights, const std::vector<std::string>& wanted);
// Each screen once, and no keyboard.
[[nodiscard]] Result<Lights> everyDisplay(Lights lights);
[[nodiscard]] Result<LightInfo> onlyOne(const Lights& chosen);

// The displays that `light` follows, directly or not.
[[nodiscard]] std::vector<std::string> leadersOf(const LightInfo& light, const Lights& lights);

// One light's failure does not keep the others from changing.
[[nodiscard]] Result<> forEachLight(const Lights& lights, const std::function<Result<>(const LightInfo&)>& change);

} // namespace blfs::cli
