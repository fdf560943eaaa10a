#pragma once

#include "backlightfs/base/result.hpp"

#include <string>
#include <string_view>

namespace blfs {

// A text file as people save it (UTF-8, or UTF-16 with a byte-order mark; any line ending), as UTF-8 with line feeds.
// Anything else is bad input. `name` is the file's name in messages.
[[nodiscard]] Result<std::string> decodeText(std::string_view bytes, std::string_view name);

} // namespace blfs
