#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/policy/policy.hpp"

#include <vector>

namespace blfs::policy {

struct TimedEvent {
    Millis time;
    Event event;
};

struct Trace {
    std::vector<TimedEvent> events; // In order of time.
    Millis end{0};                  // Not before the last event.
};

struct LevelChange {
    Millis time;
    int level = 0;
    bool operator==(const LevelChange&) const = default;
};

// Runs a policy on a virtual clock against a linear panel that starts at half. Gives the levels that the panel heads
// for, at most one a millisecond. Kind::Auto is learned if the trace has light samples, else manual.
[[nodiscard]] Result<std::vector<LevelChange>> replay(const Trace& trace, Kind kind, const Parameters& parameters,
                                                      int levels, const Calendar& calendar = {});

} // namespace blfs::policy
