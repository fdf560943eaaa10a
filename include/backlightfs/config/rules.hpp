#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace blfs::config {

inline constexpr std::size_t maxListLength = 256;
inline constexpr int largestInteger = std::numeric_limits<int>::max();

// What is wrong with a value, worded to follow its name; nothing if all is well.
using Problem = std::optional<std::string>;

// The numbers that a key takes, ends included.
struct Range {
    double least = 0;
    double most = 0;
    bool whole = false;

    [[nodiscard]] bool contains(double number) const;
    [[nodiscard]] std::string describe() const;
};

[[nodiscard]] constexpr Range wholeRange(int least, int most = largestInteger) {
    return {static_cast<double>(least), static_cast<double>(most), true};
}

inline constexpr Range shareRange{0, 1};
inline constexpr Range percentRange{0, 100};
inline constexpr Range signalRange = wholeRange(0, 255);
inline constexpr Range gammaRange{0.1, 10};
inline constexpr Range luxRange{0, largestInteger};
inline constexpr Range adjustmentRange{-1, 1};

enum class Order { Any, NeverFalls, Rises };

// A list of numbers, or one position in the rows of a list of rows.
struct Column {
    std::string_view name;
    Range range;
    Order order = Order::Any;
    bool isText = false; // In a row only; `range` and `order` then do not apply.

    [[nodiscard]] Problem problemWith(std::span<const double> numbers) const;
};

inline constexpr std::array<Column, 2> luminanceColumns{
    {{"luminance %", wholeRange(0, 100), Order::NeverFalls}, {"signal", signalRange, Order::NeverFalls}}};

// Why no curve can be laid through two lists; the text names the list at fault.
[[nodiscard]] Problem curveProblem(const Column& xColumn, std::span<const double> xs, const Column& yColumn,
                                   std::span<const double> ys);

// Calls `visit` with each member of a row, a struct of two to four members.
template <std::size_t Width, typename Row, typename Visit>
void forEachCell(Row& row, Visit visit) {
    if constexpr (Width == 2) {
        auto& [first, second] = row;
        visit(first), visit(second);
    } else if constexpr (Width == 3) {
        auto& [first, second, third] = row;
        visit(first), visit(second), visit(third);
    } else {
        auto& [first, second, third, fourth] = row;
        visit(first), visit(second), visit(third), visit(fourth);
    }
}

// Outside text for a message: in quotes, printable and cut to a readable length.
[[nodiscard]] std::string shown(std::string_view text);

} // namespace blfs::config
