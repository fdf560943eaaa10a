#pragma once

#include "backlightfs/daemon/control/light.hpp"
#include "backlightfs/fs/backend.hpp"

// Between the text of a light's files and the light's own types.
namespace blfs::daemon {

// Without the newline.
[[nodiscard]] std::string fileText(Light& light, fs::File file, const Environment& environment);

// For a writable file in `control`.
void writeControl(Light& light, fs::File file, std::string_view text, const fs::Caller& caller, Machine& machine,
                  const Done& done);

[[nodiscard]] Result<policy::Screen> parseScreen(std::string_view text);
// "on" or a duration; after "process", it also ends with the caller's process. Nothing for "off".
[[nodiscard]] Result<std::optional<config::Pause>> parsePause(std::string_view text, const fs::Caller& caller);

} // namespace blfs::daemon
