#pragma once

#include "backlightfs/cli/commands.hpp"

#include <span>
#include <string_view>

namespace blfs::cli {

// Runs a command that has been parsed. Every program parses all commands, and has the code of only some.
using Dispatch = Result<> (*)(std::string_view command, const Options& options);

// `arguments` are those of main(), with the program's name.
[[nodiscard]] Result<> runCommandLine(std::span<char*> arguments, Dispatch dispatch);

} // namespace blfs::cli
