#include "backlightfs/config/rules.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace blfs::config {
namespace {

constexpr std::size_t shownLength = 64;

// Points any closer could give a curve an infinite slope.
constexpr double leastRise = 1e-9;

// A letter that `candidate` adds is cheap, so that "fade" finds "fade_ms" rather than another short word.
std::size_t editCost(std::string_view word, std::string_view candidate) {
    constexpr std::size_t changeCost = 3;
    std::vector<std::size_t> costs(candidate.size() + 1);
    std::iota(costs.begin(), costs.end(), 0);
    for (const char letter : word) {
        std::size_t diagonal = costs[0];
        costs[0] += changeCost;
        for (std::size_t i = 1; i < costs.size(); ++i) {
            const std::size_t replaced = diagonal + (letter == candidate[i - 1] ? 0 : changeCost);
            diagonal = costs[i];
            costs[i] = std::min({replaced, costs[i] + changeCost, costs[i - 1] + 1});
        }
    }
    return costs.back();
}

} // namespace

bool Range::holds(double number) const {
    return number >= least && number <= most && (!whole || number == std::floor(number));
}

std::string Range::describe() const {
    return fmt::format("a {}number from {} to {}", whole ? "whole " : "", least, most);
}

Problem Column::problemWith(std::span<const double> numbers) const {
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        if (!range.holds(numbers[i])) {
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

std::string_view nearest(std::string_view word, std::span<const std::string_view> candidates) {
    const std::string lower = lowerCase(word.substr(0, shownLength));
    return std::ranges::min(candidates, {}, [&](std::string_view candidate) { return editCost(lower, candidate); });
}

} // namespace blfs::config
