#pragma once

#include "backlightfs/policy/rising_curve.hpp"

// What `match = "learned"` learns. Levels here are shares of a slider.
namespace blfs::policy {

// Two levels that the user has found to go together.
struct MatchedPair {
    double leader = 0;
    double follower = 0;
    bool operator==(const MatchedPair&) const = default;
};
using MatchedPairs = std::vector<MatchedPair>; // Oldest first.

inline constexpr std::size_t mostMatchedPairs = 32;

// It replaces those at about the same level of the leader.
void addPair(MatchedPairs& pairs, MatchedPair pair);

// A follower's level at each of its leader's. It joins the pairs by straight lines, and beyond the outermost keeps that
// pair's distance. Where two pairs would make it fall, the older gives way for as long as the newer is there.
class MatchCurve {
public:
    explicit MatchCurve(MatchedPairs pairs = {});

    [[nodiscard]] const MatchedPairs& pairs() const { return pairs_; }
    // Not limited to the slider.
    [[nodiscard]] double at(double leader) const;

private:
    MatchedPairs pairs_;
    RisingCurve curve_;
};

} // namespace blfs::policy
