#pragma once

#include "backlightfs/cli/commands.hpp"

#include <CLI/App.hpp>

namespace blfs::cli {

// For the shells' scripts: what may stand in place of the last of `words`, one a line, with a tab before any
// description. The lines <files>, <folders> and <programs> leave the search to the shell.
void printCompletions(const CLI::App& program, const std::vector<std::string>& words, const SettingChoices& settings);

} // namespace blfs::cli
