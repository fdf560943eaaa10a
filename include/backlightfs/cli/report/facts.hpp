#pragma once

#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/report.hpp"

#include <functional>

// The facts of `status` and `doctor`, which --json prints. Both begin with what the daemon knows.
namespace blfs::cli {

using display::Json;

// The daemon's status, with the states of the daemon and its sensor named.
[[nodiscard]] Result<Json> askDaemon();
// The keys that every report has, with nothing known but the daemon's state.
[[nodiscard]] Json blankFacts(std::string_view state);
// What opens the configuration file in an editor.
[[nodiscard]] std::string editCommand(const Json& facts);
[[nodiscard]] std::string describeRefusal(const std::string& error, const Json& facts);
// Adds a problem if the configuration has changed since the daemon read it.
void checkForEdits(Json& facts);

// For `doctor`: adds what the machine itself shows, and finds the lights if no daemon has.
[[nodiscard]] Json examineMachine(const Options& options);
// Null if there is no sensor. `seenByDaemon` is the sensor's part of the daemon's facts, or null.
[[nodiscard]] Json examineSensor(const std::string& wanted, const Json& seenByDaemon);
// Whether the daemon has had one value from it for too long.
[[nodiscard]] bool sensorStandsStill(const Json& seenByDaemon);
inline constexpr Millis sensorHangsAfter{3000};

// Runs `job` in a child process, because it may hang uninterruptibly in a driver.
// Fails with ETIME if it takes longer than `limit`.
[[nodiscard]] Result<Json> runWithin(Millis limit, const std::function<Json()>& job);

} // namespace blfs::cli
