#pragma once

#include "backlightfs/base/result.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace blfs::config {

// Reads CSV a row at a time. Lines end in line feeds; a quoted cell may span several.
class CsvReader {
public:
    static constexpr std::size_t maxRowBytes = 4096;

    CsvReader(std::string_view text, char separator) : rest_{text}, separator_{separator} {}

    [[nodiscard]] bool atEnd() const { return rest_.empty(); }
    [[nodiscard]] Result<> readRow();
    // Passes over a line that need not be CSV.
    void skipLine();
    // The space tells a comment from a spreadsheet's #N/A.
    [[nodiscard]] bool atComment() const { return rest_.starts_with("# ") || rest_.starts_with("#\n"); }

    // Of the last row read. Cells come without their quotes and the white space around them.
    [[nodiscard]] int line() const { return line_; }
    [[nodiscard]] std::size_t size() const { return cells_.size(); }
    [[nodiscard]] std::string_view cell(std::size_t column) const; // Empty past the row's end.
    [[nodiscard]] bool isBlank() const;
    [[nodiscard]] char separator() const { return separator_; }

private:
    void consume(std::size_t length);

    std::string_view rest_;
    char separator_;
    int line_ = 0;
    int nextLine_ = 1;
    std::vector<std::string> cells_;
};

} // namespace blfs::config
