#include "backlightfs/policy/match_curve.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <span>

namespace blfs::policy {
namespace {

constexpr int stepsOfLeader = 1000;
constexpr double sameLevelWithin = 0.035;
static_assert(1 / sameLevelWithin + 1 <= mostMatchedPairs);

// With every pair on a knot, the curve meets each exactly.
double onKnot(double leader) {
    return std::round(std::clamp(leader, 0.0, 1.0) * stepsOfLeader) / stepsOfLeader;
}

// Newest first, and each held between the newer ones on either side of it.
MatchedPairs withoutFalls(const MatchedPairs& pairs) {
    MatchedPairs settled;
    for (const MatchedPair& older : std::views::reverse(pairs)) {
        MatchedPair pair{onKnot(older.leader), older.follower};
        for (const MatchedPair& newer : settled) {
            pair.follower = newer.leader <= pair.leader ? std::max(pair.follower, newer.follower) : pair.follower;
            pair.follower = newer.leader >= pair.leader ? std::min(pair.follower, newer.follower) : pair.follower;
        }
        settled.push_back(pair);
    }
    return settled;
}

// A bend ends at the next pair, and with none on that side it goes on undiminished.
RisingCurve::Reach reachAmong(std::span<const MatchedPair> others, double position) {
    double down = HUGE_VAL;
    double up = HUGE_VAL;
    for (const MatchedPair& other : others) {
        if (double& reach = other.leader < position ? down : up; other.leader != position) {
            reach = std::min(reach, std::abs(other.leader - position));
        }
    }
    return [down, up](double distance) { return std::max(0.0, 1 - std::abs(distance) / (distance < 0 ? down : up)); };
}

} // namespace

void addPair(MatchedPairs& pairs, MatchedPair pair) {
    std::erase_if(pairs, [&](const MatchedPair& old) { return std::abs(old.leader - pair.leader) < sameLevelWithin; });
    pairs.push_back(pair);
    if (pairs.size() > mostMatchedPairs) { // Only an edited record has pairs so close together.
        pairs.erase(pairs.begin());
    }
}

// Like an offset, it may lie beyond either end of the slider.
MatchCurve::MatchCurve(MatchedPairs pairs)
    : pairs_{std::move(pairs)}, curve_{stepsOfLeader + 1,
                                       1.0 / stepsOfLeader,
                                       {.least = -1, .most = 2, .steepest = stepsOfLeader},
                                       std::identity{}} {
    const MatchedPairs settled = withoutFalls(pairs_);
    for (std::size_t index = 0; index < settled.size(); ++index) {
        const auto [leader, follower] = settled[index];
        curve_.bend(leader, follower - curve_.at(leader), reachAmong(std::span{settled}.first(index), leader));
    }
}

double MatchCurve::at(double leader) const {
    return curve_.at(onKnot(leader));
}

} // namespace blfs::policy
