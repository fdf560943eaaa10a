#pragma once

#include <string>
#include <string_view>

namespace blfs {

// The path of another of our programs. They lie in one folder, both when built and when installed.
// The path may be relative, so use it before changing the working folder.
[[nodiscard]] std::string programBeside(std::string_view name);

} // namespace blfs
