#include "backlightfs/config/rules.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace blfs::config {
namespace {

constexpr std::size_t shownLength = 64;

// Points any closer could give a curve an infinite slope.
constexpr double leastRise = 1e-9;

} // namespace

bool Range::contains(double number) const {
    return number >= least && number <= most && (!whole || number == std::floor(number));
}

std::string Range::describe() const {
    return fmt::format("a {}number from {} to {}", whole ? "whole " : "", least, most);
}

Problem Column::problemWith(std::span<const double> numbers) const {
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        if (!range.contains(numbers[i])) {
            return fmt::format("must be {}, but entry {} is {}", range.describe(), i + 1, numbers[i]);
        }
        if (i > 0 && order != Order::Any && numbers[i] - numbers[i - 1] < (order == Order::Rises ? leastRise : 0)) {
            return fmt::format("must {}, but entry {} is {} after {}", order == Order::Rises ? "rise" : "never fall",
                               i + 1, numbers[i], numbers[i - 1]);
        }
    }
    return std::nullopt;
}

Problem curveProblem(const Column& xColumn, std::span<const double> xs, const Column& yColumn,
                     std::span<const double> ys) {
    if (xs.size() != ys.size() || xs.size() < 2) {
        return fmt::format("{} and {} need the same number of entries, at least 2, but have {} and {}", xColumn.name,
                           yColumn.name, xs.size(), ys.size());
    }
    for (const auto& [column, numbers] : {std::pair{xColumn, xs}, std::pair{yColumn, ys}}) {
        if (const auto problem = column.problemWith(numbers)) {
            return fmt::format("{} {}", column.name, *problem);
        }
    }
    return std::nullopt;
}

std::string shown(std::string_view text) {
    std::size_t length = std::min(text.size(), shownLength);
    while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) { // Within a UTF-8 character.
        --length;
    }
    return fmt::format("\"{}{}\"", printable(text.substr(0, length)), length < text.size() ? "..." : "");
}

} // namespace blfs::config
