#pragma once

#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/report.hpp"

#include <functional>

// The parts of `doctor`: some gather facts, which are what --json prints, and one puts them into words.
namespace blfs::cli::doctor {

using display::Json;

// What is being examined may hang in a driver, where no signal reaches it, so `job` runs in a process of its own.
// Fails with ETIME if it takes longer than `limit`.
[[nodiscard]] Result<Json> within(Millis limit, const std::function<Json()>& job);

[[nodiscard]] Json examineMachine(const Options& options);

// Null if there is no sensor. `seenByDaemon` is the sensor's part of the daemon's status, or null.
[[nodiscard]] Json examineSensor(const std::string& wanted, const Json& seenByDaemon);

[[nodiscard]] std::string inWords(const Json& facts);

} // namespace blfs::cli::doctor
