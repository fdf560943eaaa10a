#include "csv_reader.hpp"

#include "backlightfs/base/strings.hpp"

#include <algorithm>

namespace blfs::config {
namespace {

constexpr std::size_t maxRowBytes = 4096;

// Text pasted from a page brings no-break spaces along.
std::string withoutSpaces(std::string_view cell) {
    constexpr std::string_view noBreakSpace = "\u00a0";
    cell = trim(cell);
    while (cell.starts_with(noBreakSpace)) {
        cell = trim(cell.substr(noBreakSpace.size()));
    }
    while (cell.ends_with(noBreakSpace)) {
        cell = trim(cell.substr(0, cell.size() - noBreakSpace.size()));
    }
    return std::string{cell};
}

} // namespace

Result<CsvRow> takeRow(std::string_view& text, char separator) {
    CsvRow cells(1);
    bool quoted = false;
    std::size_t i = 0;
    for (; i < text.size() && i <= maxRowBytes && (quoted || text[i] != '\n'); ++i) {
        if (quoted && text.substr(i).starts_with(R"("")")) {
            cells.back() += text[++i];
        } else if (text[i] == '"' && (quoted || trim(cells.back()).empty())) {
            quoted = !quoted;
        } else if (text[i] == separator && !quoted) {
            cells.emplace_back();
        } else {
            cells.back() += text[i];
        }
    }
    if (quoted) {
        return badInput("a quotation mark is not closed within {} bytes; close it or remove it", maxRowBytes);
    }
    if (i > maxRowBytes) {
        return badInput("the row is longer than {} bytes; give each event a line of its own", maxRowBytes);
    }
    text.remove_prefix(std::min(i + 1, text.size()));
    std::ranges::transform(cells, cells.begin(), withoutSpaces);
    return cells;
}

} // namespace blfs::config
