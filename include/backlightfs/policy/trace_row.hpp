#pragma once

#include "backlightfs/policy/events.hpp"

#include <string>

namespace blfs::policy {

inline constexpr std::string_view traceHeader = "t_ms,kind,value\n";

// One line of a trace, with its newline, for a panel of `levels` levels.
[[nodiscard]] std::string formatTraceRow(Millis time, const Event& event, int levels);

} // namespace blfs::policy
