#include "csv_reader.hpp"

#include "backlightfs/base/strings.hpp"

#include <algorithm>

namespace blfs::config {

Result<> CsvReader::readRow() {
    line_ = nextLine_;
    cells_.assign(1, {});
    bool quoted = false;
    std::size_t i = 0;
    for (; i < rest_.size() && i <= maxRowBytes; ++i) {
        const char c = rest_[i];
        if (quoted) {
            if (c != '"' || rest_.substr(i + 1).starts_with('"')) {
                cells_.back() += c;
                i += c == '"' ? 1 : 0;
                nextLine_ += c == '\n' ? 1 : 0;
            } else {
                quoted = false;
            }
        } else if (c == '\n') {
            break;
        } else if (c == separator_) {
            cells_.emplace_back();
        } else if (c == '"' && trim(cells_.back()).empty()) {
            quoted = true;
        } else {
            cells_.back() += c;
        }
    }
    if (quoted) {
        return badInput("a quotation mark is not closed within {} bytes; close it or remove it", maxRowBytes);
    }
    if (i > maxRowBytes) {
        return badInput("the row is longer than {} bytes; give each event a line of its own", maxRowBytes);
    }
    consume(i);
    return {};
}

void CsvReader::skipLine() {
    consume(std::min(rest_.find('\n'), rest_.size()));
}

// The line's end goes too.
void CsvReader::consume(std::size_t length) {
    rest_.remove_prefix(std::min(length + 1, rest_.size()));
    ++nextLine_;
}

std::string_view CsvReader::cell(std::size_t column) const {
    std::string_view text = column < cells_.size() ? trim(cells_[column]) : "";
    // Text pasted from a page brings no-break spaces along.
    constexpr std::string_view noBreakSpace = "\u00a0";
    while (text.starts_with(noBreakSpace)) {
        text = trim(text.substr(noBreakSpace.size()));
    }
    while (text.ends_with(noBreakSpace)) {
        text = trim(text.substr(0, text.size() - noBreakSpace.size()));
    }
    return text;
}

bool CsvReader::isBlank() const {
    return std::ranges::all_of(cells_, [](const std::string& text) { return trim(text).empty(); });
}

} // namespace blfs::config
