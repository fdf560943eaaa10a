#pragma once

#include "redactor.hpp"

// Firmware's tables, rebuilt from the parts that are known to hold no serial number.
namespace blfs::cli::reporting {

// Of extensions, only the HDR luminance is left. A block whose checksum was wrong gets a wrong one.
[[nodiscard]] std::string publicEdid(std::string_view edid, Redactor& redactor);

// Intel's video BIOS table, in which all blocks but those on the panel's type and its backlight are blank.
[[nodiscard]] std::string publicVideoBios(std::string_view table);

} // namespace blfs::cli::reporting
