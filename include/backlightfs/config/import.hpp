#pragma once

#include "backlightfs/base/result.hpp"

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace blfs::config {

// Callers read no more of a file than these.
inline constexpr std::size_t maxAndroidBytes = 4194304;
inline constexpr std::size_t maxAtifBytes = 1048576;

struct Imported {
    std::string toml;                  // That parse() accepts.
    std::vector<std::string> warnings; // What was changed or left out; they are comments in `toml` too.
};

// `name` is the file's name in messages.
[[nodiscard]] Result<Imported> importAndroid(std::string_view bytes, std::string_view name);
[[nodiscard]] Result<Imported> importAtif(std::string_view bytes, std::string_view name, std::string_view device);

// The bytes of an ACPI buffer that was saved as it is, as hex, or as acpiexec or acpi_call printed it.
[[nodiscard]] Result<std::vector<std::uint8_t>> parseByteDump(std::string_view bytes, std::string_view name);

} // namespace blfs::config
