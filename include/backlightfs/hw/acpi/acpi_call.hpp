#pragma once

#include "backlightfs/base/result.hpp"

#include <string>
#include <string_view>

namespace blfs::hw {

inline constexpr std::string_view acpiCallFile = "/proc/acpi/call";
inline constexpr std::size_t acpiReplyLimit = 8192;

// Runs a method of an ACPI device and gives the reply's text. `call` is the method's name and its arguments.
// A failure that the firmware reports is EIO.
[[nodiscard]] Result<std::string> callAcpi(const std::string& devicePath, std::string_view call);

[[nodiscard]] bool isMissingMethod(const Error& error);

} // namespace blfs::hw
