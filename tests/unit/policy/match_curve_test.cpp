#include "backlightfs/policy/match_curve.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <span>

namespace blfs::policy {
namespace {

TEST(MatchCurve, IsStraightBetweenPairsAndKeepsTheDistanceBeyondThem) {
    const MatchCurve curve{{{0.1, 0.5}, {0.8, 0.64}}};
    for (const auto& [leader, follower] : MatchedPairs{{0, 0.4}, {0.1, 0.5}, {0.45, 0.57}, {0.8, 0.64}, {1, 0.84}}) {
        EXPECT_NEAR(curve.at(leader), follower, 1e-9) << leader;
    }
}

TEST(MatchCurve, AnOvershootDoesNotCostAnOlderPair) {
    MatchedPairs pairs{{0.1, 0.3}};
    addPair(pairs, {0.8, 0.2});
    EXPECT_NEAR(MatchCurve{pairs}.at(0.1), 0.2, 1e-9);
    addPair(pairs, {0.81, 0.6});
    EXPECT_EQ(pairs, (MatchedPairs{{0.1, 0.3}, {0.81, 0.6}}));
}

TEST(MatchCurve, NeverFallsAndMeetsEachPairThatNoNewerOneContradicts) {
    std::mt19937 random{1};
    std::uniform_real_distribution share{0.0, 1.0};
    for (int story = 0; story < 60; ++story) {
        MatchedPairs pairs;
        for (int count = 0; count <= story; ++count) {
            addPair(pairs, {share(random), share(random)});
        }
        ASSERT_LE(pairs.size(), mostMatchedPairs);
        const MatchCurve curve{pairs};
        for (int step = 0; step < 500; ++step) {
            ASSERT_LE(curve.at(step / 500.0), curve.at((step + 1) / 500.0) + 1e-12) << story;
        }
        for (std::size_t index = 0; index < pairs.size(); ++index) {
            const MatchedPair pair = pairs[index];
            const auto contradicts = [&](const MatchedPair& newer) {
                return (newer.leader - pair.leader) * (newer.follower - pair.follower) < 0;
            };
            if (std::ranges::none_of(std::span{pairs}.subspan(index + 1), contradicts)) {
                ASSERT_NEAR(curve.at(pair.leader), pair.follower, 1e-9) << story;
            }
        }
    }
}

} // namespace
} // namespace blfs::policy
