#pragma once

#include "backlightfs/policy/events.hpp"

#include <string>

namespace blfs::policy {

inline constexpr std::string_view traceHeader = "t_ms,kind,value\n";

// Event's alternatives in their order, then the row that only moves the clock.
enum class RowKind {
    Lux,
    User,
    Key,
    Activity,
    Power,
    Screen,
    Display,
    Adjustment,
    Profile,
    Lid,
    Pause,
    Idle,
    Repeat,
    Resume,
    Restart,
    Forget,
    Lesson,
    Held,
    End
};
inline constexpr std::array<std::string_view, 19> rowKindNames{
    "lux",   "user", "key",    "activity", "power",   "screen", "display", "adjustment", "profile", "lid",
    "pause", "idle", "repeat", "resume",   "restart", "forget", "lesson",  "held",       "end"};

// One line of a trace, with its newline, for a panel of `levels` levels.
[[nodiscard]] std::string formatTraceRow(Millis time, const Event& event, int levels);

} // namespace blfs::policy
