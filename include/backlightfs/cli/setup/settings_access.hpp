#pragma once

#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/commands.hpp"

namespace blfs::cli {

// These two go through the daemon, or where none runs to the store. Both speak as display/settings.hpp does.
[[nodiscard]] Result<display::Json> readSettings(const Options& options);
[[nodiscard]] Result<> writeSettings(const Options& options, const display::Json& changes);

// `file` under what is stored for the machine. It looks for no light.
[[nodiscard]] config::Config underMachinesSettings(const config::Config& file, const Options& options);

// With those that are hidden.
[[nodiscard]] Lights lightsOf(const display::Json& settings);
// The list of the light with that name, or for none the machine's.
[[nodiscard]] const display::Json& settingsOf(const display::Json& settings, const std::string& light);
// What is stored for the list's own light, or machine.
[[nodiscard]] config::StoredSettings storedIn(const display::Json& list);
// Null if the list has no such key.
[[nodiscard]] display::Json settingCalled(const display::Json& list, std::string_view key);

} // namespace blfs::cli
