#pragma once

#include "backlightfs/hw/system/privileged.hpp"

#include <string>
#include <string_view>

namespace blfs::hw {

// Runs a method of an ACPI device and gives the reply's text. `call` is the method's name and its arguments.
// A failure that the firmware reports is EIO.
[[nodiscard]] Result<std::string> callAcpi(const std::string& devicePath, std::string_view call);

[[nodiscard]] bool isMissingMethod(const Error& error);

} // namespace blfs::hw
