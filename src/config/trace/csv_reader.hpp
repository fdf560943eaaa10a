#pragma once

#include "backlightfs/base/result.hpp"

#include <vector>

namespace blfs::config {

// Cells, without their quotes and the white space around them.
using CsvRow = std::vector<std::string>;

// Takes the first row off `text`. Lines end in line feeds; a quoted cell may span several.
[[nodiscard]] Result<CsvRow> takeRow(std::string_view& text, char separator);

} // namespace blfs::config
