#pragma once

#include "backlightfs/base/result.hpp"

#include <string>
#include <vector>

namespace blfs::cli {

// `words` are the program's arguments, without its name.
[[nodiscard]] Result<> runCommandLine(std::vector<std::string> words);

} // namespace blfs::cli
