#pragma once

#include "backlightfs/policy/events.hpp"

#include <span>

namespace blfs::policy {

inline constexpr std::string_view traceHeader = "t_ms,kind,value\n";

struct RowKind {
    std::string_view name;
    Event blank;                               // What its value is read into.
    std::span<const std::string_view> words{}; // The spellings of the event's enumeration, if it has one.
};

// In the order of Event's alternatives.
inline const std::array<RowKind, std::variant_size_v<Event>> rowKinds{{
    {"lux", Lux{}},
    {"user", UserLight{}},
    {"key", Key{}, keyNames},
    {"activity", Activity{}},
    {"power", Power{}, powerNames},
    {"screen", Screen{}, screenNames},
    {"display", Hotplug{}, hotplugNames},
    {"adjustment", Adjustment{}},
    {"profile", Profile{}},
    {"lid", Lid{}, lidNames},
    {"pause", Pause{}, pauseNames},
    {"idle", Idle{}},
    {"repeat", Repeat{}},
    {"resume", Resume{}},
    {"restart", Restart{}},
    {"forget", Forget{}},
    {"lesson", Lesson{}, standingNames},
    {"held", Held{}, holderNames},
    {"writer", Writer{}, writerNames},
}};

// One line of a trace, with its newline, for a panel of `levels` levels.
[[nodiscard]] std::string formatTraceRow(Millis time, const Event& event, int levels);

} // namespace blfs::policy
