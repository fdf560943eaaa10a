#include "backlightfs/base/suggestion.hpp"

#include "backlightfs/base/strings.hpp"

#include <algorithm>
#include <numeric>

namespace blfs {
namespace {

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

bool isPartOf(std::string_view part, std::string_view whole) {
    constexpr std::size_t shortestPart = 4;
    return part.size() >= shortestPart && whole.find(part) != std::string_view::npos;
}

} // namespace

std::optional<std::string_view> closestWord(std::string_view word, std::span<const std::string_view> candidates) {
    constexpr std::size_t longestCompared = 64;
    constexpr std::size_t twoSlips = 7;
    const std::string lower = lowerCase(word.substr(0, longestCompared));
    std::optional<std::string_view> best;
    std::size_t bestCost = 0;
    for (const std::string_view candidate : candidates) {
        const std::string other = lowerCase(candidate.substr(0, longestCompared));
        const std::size_t cost = editCost(lower, other);
        const bool isClose = cost <= std::min(lower.size(), twoSlips) || isPartOf(lower, other) ||
                             (isPartOf(other, lower) && 2 * other.size() >= lower.size());
        if (isClose && (!best || cost < bestCost)) {
            best = candidate;
            bestCost = cost;
        }
    }
    return best;
}

} // namespace blfs
