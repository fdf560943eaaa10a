#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/policy/replay.hpp"

#include <string_view>

namespace blfs::config {

inline constexpr std::size_t maxTraceBytes = std::size_t{64} << 20; // Callers read no more of a file.

// A CSV trace as a recorder, an editor or a spreadsheet saved it. `name` is the file's name in messages, and `levels`
// the highest level that a `user` row may give.
[[nodiscard]] Result<policy::Trace> parseTrace(std::string_view bytes, std::string_view name, int levels);

} // namespace blfs::config
