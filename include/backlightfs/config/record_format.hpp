#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/config/record.hpp"

namespace blfs::config {

inline constexpr int recordVersion = 2;

// The parsers refuse all that the daemon could not safely run on. `name` is the file's name in messages.
[[nodiscard]] std::string formatRecord(const Record& record);
// What lasts only for a boot other than `boot` is left out.
[[nodiscard]] Result<Record> parseRecord(std::string_view bytes, std::string_view name, const std::string& boot);

// Version 1 had a file of each of these kinds for a light.
inline constexpr std::array<std::string_view, 6> version1Kinds{"learned", "lessons", "pause",
                                                               "level",   "offset",  "saved"};
// `record` with the content of such a file.
[[nodiscard]] Result<Record> parseVersion1(std::string_view bytes, std::string_view name, std::string_view kind,
                                           Record record);

} // namespace blfs::config
