#pragma once

#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/commands.hpp"

namespace blfs::cli {

// These two go through the daemon, or where none runs to the store. Both speak as display/settings.hpp does.
[[nodiscard]] Result<display::Json> readSettings(const Options& options);
[[nodiscard]] Result<> writeSettings(const Options& options, const display::Json& changes);

// With those that are hidden.
[[nodiscard]] Lights lightsOf(const display::Json& settings);
// The list of the light with that name, or for none the machine's.
[[nodiscard]] const display::Json& settingsOf(const display::Json& settings, const std::string& light);
// Null if the list has no such key.
[[nodiscard]] display::Json settingCalled(const display::Json& list, std::string_view key);

} // namespace blfs::cli
