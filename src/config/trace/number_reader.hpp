#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace blfs::config {

// Reads one file's numbers, with a decimal point or a decimal comma. The mark in 1,234 or 1.234 could also group
// thousands; it is taken as decimal, and doubted unless the file shows elsewhere that it is.
class NumberReader {
public:
    struct Doubt {
        int line = 0;
        std::string text;
    };

    enum class Usually { Fraction, Whole };

    explicit NumberReader(char separator) : separator_{separator} {}

    [[nodiscard]] std::optional<double> read(std::string_view text, int line, Usually usually);

    // After the last number: one that the file leaves open to two readings.
    [[nodiscard]] std::optional<Doubt> doubt() const;

private:
    struct Mark {
        bool isDecimal = false;
        std::optional<Doubt> doubt;
    };

    char separator_;
    Mark point_;
    Mark comma_;
    std::optional<Doubt> wholeDoubt_; // A mark where none is expected, which no other number can excuse.
};

} // namespace blfs::config
