#pragma once

#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/report.hpp"

#include <functional>

// The parts of `doctor`: the examine functions gather the facts that --json prints, and the others put them in words.
namespace blfs::cli::doctor {

using display::Json;

// Runs `job` in a child process, because it may hang uninterruptibly in a driver.
// Fails with ETIME if it takes longer than `limit`.
[[nodiscard]] Result<Json> within(Millis limit, const std::function<Json()>& job);

[[nodiscard]] Json examineMachine(const Options& options);

// Null if there is no sensor. `seenByDaemon` is the sensor's part of the daemon's status, or null.
[[nodiscard]] Json examineSensor(const std::string& wanted, const Json& seenByDaemon);

// What the same part of the daemon's status shows.
[[nodiscard]] bool sensorHangs(const Json& seenByDaemon);
[[nodiscard]] bool sensorIsStuck(const Json& seenByDaemon);

// What the user should do something about.
[[nodiscard]] std::vector<std::string> concernsOf(const Json& facts);
// What may be as the user wants it.
[[nodiscard]] std::vector<std::string> notesOf(const Json& facts);
// A line for each light and for the sensor, and notes.
[[nodiscard]] std::string inBrief(const Json& facts);
[[nodiscard]] std::string inDetail(const Json& facts);

} // namespace blfs::cli::doctor
