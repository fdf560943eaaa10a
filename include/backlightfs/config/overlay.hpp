#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/config/stored_settings.hpp"
#include "backlightfs/config/table_writer.hpp"

// Stored settings, and how they lie over the file.
namespace blfs::config {

// Whose they are. A light's settings are a Config too, whose `defaults` are the light's own.
enum class Scope { Machine, Display, Keyboard };

// What a user typed, in the one spelling that is stored. Text needs no quotes.
[[nodiscard]] Result<std::string> storedKey(std::string_view typed, Scope scope);
[[nodiscard]] Result<std::string> storedValue(std::string_view key, std::string_view typed);
// The text that `key` is stored with; empty if there is none.
[[nodiscard]] std::string storedText(const StoredSettings& settings, const std::string& key);

// The command that stores `setting`, a key and its value, for the light of that name or with none for the machine.
[[nodiscard]] std::string setCommand(const std::string& light, std::string_view setting);

[[nodiscard]] bool comesOnlyFromFile(std::string_view key);

// What a light has before its own stored settings. `table` is the name of its [device] table, if it has one.
[[nodiscard]] Config baseOfLight(const Config& config, const std::string& table);

// Replaces any settings that lie over `config` already. The errors are those of the file.
[[nodiscard]] Result<Config> layOver(const Config& config, const StoredSettings& settings, Scope scope);
// The same, but settings that no longer suit the file are left out with a warning, so that they stop no daemon.
[[nodiscard]] Config layOverWhatFits(const Config& config, const StoredSettings& settings, Scope scope);

// For a key to unset: why it could never have been stored, if so.
[[nodiscard]] Result<> checkKey(const std::string& key, Scope scope);

// Every key of the scope, with its value.
[[nodiscard]] std::vector<TableWriter::Entry> settingsIn(const Config& config, Scope scope);

} // namespace blfs::config
