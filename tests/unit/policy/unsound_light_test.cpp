#include "backlightfs/policy/personal_curve.hpp"
#include "backlightfs/policy/replay.hpp"
#include "driver.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace blfs::policy {
namespace {

using namespace std::chrono_literals;

using LuxAt = std::function<double(Millis)>;

std::vector<LevelChange> movesUnder(const LuxAt& luxAt, Millis period, Millis length) {
    Trace trace;
    for (Millis time{0}; time < length; time += period) {
        trace.events.push_back({time, Lux{luxAt(time)}});
    }
    trace.end = length;
    return replay(trace, Kind::Learned, {}, 65535).value();
}

double lightnessOfMove(const LevelChange& move) {
    return toLightness(Output{move.level / 65535.0});
}

double lightnessIn(double lux) {
    return lightnessOfMove(movesUnder([=](Millis) { return lux; }, 1s, 10s).back());
}

// The engine's numbers are the same with every library, unlike the distributions'.
class Dice {
public:
    explicit Dice(unsigned seed) : engine_{seed} {}
    double between(double least, double most) {
        return std::lerp(least, most, static_cast<double>(engine_()) / 4294967296.0);
    }
    bool chance(double share) { return between(0, 1) < share; }
    double anyLux() { return std::pow(10, between(0, 4)) - 1; }
    double wild(double lux) {
        return chance(0.3) ? 0 : chance(0.5) ? std::pow(10, between(0, 9)) : lux * std::pow(10, between(-2, 2));
    }

private:
    std::mt19937 engine_;
};

TEST(UnsoundLight, SpikesDropOutsAndFlickerEndNearTheCleanTracesLevel) {
    for (unsigned seed = 0; seed < 200; ++seed) {
        Dice dice{seed};
        const Millis period{250 * static_cast<int>(dice.between(1, 7))};
        const std::array rooms{dice.anyLux(), dice.anyLux(), dice.anyLux()};
        const LuxAt clean = [&](Millis time) { return rooms.at(std::min<std::size_t>(time / 45s, 2)); };
        const double flicker = dice.chance(0.5) ? dice.between(0, 0.3) : 0;
        const Millis longestFault = std::max<Millis>(period, 2s);
        const double faultRate = dice.between(0, 0.5);
        Millis faultEnds = dice.chance(0.5) ? longestFault : 0ms;
        Millis nextFault = 3 * faultEnds;
        double wild = dice.wild(rooms[0]);
        const LuxAt unsound = [&](Millis time) {
            if (time >= nextFault && time >= faultEnds && dice.chance(faultRate)) {
                const Millis length =
                    period * static_cast<int>(dice.between(1, 1.0 + static_cast<double>(longestFault / period)));
                faultEnds = time + length;
                nextFault = time + 3 * length; // Up to a third of the time.
                wild = dice.wild(clean(time));
            }
            return time < faultEnds ? wild : clean(time) * (1 + dice.between(-flicker, flicker));
        };
        EXPECT_NEAR(lightnessOfMove(movesUnder(unsound, period, 180s).back()),
                    lightnessOfMove(movesUnder(clean, period, 180s).back()), 0.05)
            << "seed " << seed << ", " << rooms[1] << " then " << rooms[2] << " lux";
    }
}

TEST(UnsoundLight, AWildSampleOfAnySizeNeverMovesTheLight) {
    for (const double room : {0, 5, 300, 4000}) {
        for (const double wild : {0.0, 1.0, 40.0, 900.0, 65535.0, 1e300}) {
            for (const Millis period : {250ms, 1000ms, 2000ms}) {
                const auto moves =
                    movesUnder([&](Millis time) { return time % 6s == 0ms ? wild : room; }, period, 2min);
                ASSERT_EQ(moves.size(), 1U) << wild << " in " << room << ", every " << period.count();
                EXPECT_NEAR(lightnessOfMove(moves[0]), lightnessIn(room), 1e-9);
            }
        }
    }
}

TEST(UnsoundLight, RecurringWildSamplesDelayARealChangeByUnderTwentySeconds) {
    for (const auto& [before, after] : {std::pair{5.0, 800.0}, {800.0, 5.0}, {300.0, 150.0}}) {
        for (const double wild : {0.0, before, 65535.0}) {
            const auto moves = movesUnder(
                [&, before = before, after = after](Millis time) {
                    return time % 3s == 2s ? wild : time < 30s ? before : after;
                },
                500ms, 2min);
            ASSERT_EQ(moves.size(), 2U) << before << " to " << after << " with " << wild;
            EXPECT_LT(moves[1].time, 50s);
            EXPECT_NEAR(lightnessOfMove(moves[1]), lightnessIn(after), 0.001);
        }
    }
}

TEST(UnsoundLight, FlickerBetweenTwoLevelsComesToRestBetweenThem) {
    const auto moves = movesUnder([](Millis time) { return time < 20s || time % 1s == 0ms ? 50 : 200; }, 500ms, 10min);
    EXPECT_EQ(moves.size(), 2U);
    EXPECT_NEAR(lightnessOfMove(moves.back()), lightnessIn(100), 0.02);
}

TEST(UnsoundLight, AFewLuxToAndFroInTheDarkComeToRest) {
    for (const auto& [low, high] : {std::pair{0, 1}, {0, 5}, {1, 3}, {2, 9}, {6, 12}}) {
        for (const Millis stay : {5s, 15s, 60s, 240s}) {
            const auto moves = movesUnder(
                [&, low = low, high = high](Millis time) { return time / stay % 2 == 0 ? high : low; }, 1s, 30min);
            EXPECT_LE(moves.size(), 4U) << low << " and " << high << " for " << stay.count();
        }
    }
}

TEST(UnsoundLight, AfterDuskHasComeToRestALampAndLastingDarknessAreFollowed) {
    for (const auto& [lux, within] : {std::pair{20.0, 5s}, {300.0, 5s}, {0.0, 210s}}) {
        const auto moves = movesUnder(
            [lux = lux](Millis time) { return time >= 11min          ? lux
                                              : time / 1min % 2 == 0 ? 5
                                                                     : 0; }, 1s, 20min);
        EXPECT_LE(moves.back().time, 11min + within);
        EXPECT_NEAR(lightnessOfMove(moves.back()), lightnessIn(lux), 0.001);
    }
}

TEST(UnsoundLight, AWrittenLevelIsNotTiedToAWildSample) {
    for (const Millis before : {0s, 20s}) {
        Driver driver{Kind::Learned};
        driver.shine(100, before);
        driver.send(Lux{65535});
        driver.send(userSets(0.9));
        driver.wait(1s);
        driver.shine(100, 20s);
        driver.shine(130, 20s);
        EXPECT_EQ(driver.output(), 0.9) << before.count();
    }
}

TEST(UnsoundLight, ADimStaysTiedToItsRoomThroughARealChangeJustAfterIt) {
    Parameters parameters;
    parameters.adaptive.brightenDebounce = 200ms;
    Driver driver{Kind::Learned, parameters};
    driver.shine(20, 20s);
    driver.send(userSets(0.01));
    driver.wait(500ms);
    driver.shine(3000, 5s);
    driver.send(Activity{});
    driver.wait(4s);
    EXPECT_GT(driver.output(), 0.9);
}

} // namespace
} // namespace blfs::policy
