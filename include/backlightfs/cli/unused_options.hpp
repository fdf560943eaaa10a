#pragma once

#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/report.hpp"

// Options that a running daemon overrules.
namespace blfs::cli {

// Whether `--config` names another file than that of the daemon with this status.
[[nodiscard]] bool namesOtherConfiguration(const Options& options, const display::Json& status);

// Warns of a `--state-dir` that is not the daemon's.
void reportOtherStateDir(const Options& options, const display::Json& status);

// For a command that leaves the light to the daemon, if one runs. Throws for a bad `--config` all the same.
void reportOverruledOptions(const Options& options, bool usesStateDir);

} // namespace blfs::cli
