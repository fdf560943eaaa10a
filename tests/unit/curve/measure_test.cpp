#include "backlightfs/curve/amdgpu_lookup.hpp"
#include "backlightfs/curve/lightness.hpp"
#include "backlightfs/curve/mapping.hpp"
#include "backlightfs/measure/identify.hpp"
#include "backlightfs/measure/quick_survey.hpp"
#include "fake_panel.hpp"

namespace blfs::measure {
namespace {

using curve::LuminanceTable;
using curve::amdgpu::Driver;
using curve::amdgpu::Generation;

struct Conditions {
    const char* name;
    int samples;
    double leastSpan;
    bool mayGiveUp = false; // The cautious transfer then stays in use.
};

class Identify : public testing::TestWithParam<int> {
protected:
    static void check(int seed, const Conditions& conditions) {
        Dice dice{seed};
        const auto generation = static_cast<Generation>(GetParam());
        const LuminanceTable table = dice.roll(0, 9) == 0 ? curve::defaultLuminanceTable() : randomTable(dice);
        const bool aux = dice.roll(0, 4) == 0;
        const bool hasAtif = dice.roll(0, 3) == 0;
        const bool showsPwm = dice.roll(0, 1) == 0;
        const bool curveOff = dice.roll(0, 9) == 0;
        const Driver driver = aux ? Driver{generation, 1000 * dice.roll(1, 5), 1000 * dice.roll(300, 700), true}
                                  : Driver{generation, 257 * table.minSignal, 257 * table.maxSignal, false};
        SCOPED_TRACE(fmt::format("{}: seed {}, limits {} to {}, {} points, ATIF {}, PWM {}, curve off {}",
                                 conditions.name, seed, driver.low, driver.high, table.points.size(), hasAtif, showsPwm,
                                 curveOff));
        const auto staircase = curveOff ? curve::amdgpu::Staircase{} : staircaseOf(generation, table.points);
        const auto drive = [&](Raw raw) { return driver.driveOfLevel(driver.levelAt(raw, staircase)); };
        const auto reading = [&](Raw raw) {
            return static_cast<int>(std::lround(driver.readBack().readingAt(drive(raw))));
        };
        FakePanel panel{drive, reading, showsPwm && !aux, conditions.samples};
        Samples samples{panel};
        const auto found = catching([&] {
            return identifyAmdgpu({driver.maxRaw(), std::nullopt, hasAtif ? std::optional{table} : std::nullopt},
                                  samples);
        });
        EXPECT_EQ(panel.darkWrites(), std::vector<int>{});
        if (!found && found.error().code == ETIME && conditions.mayGiveUp) {
            return;
        }
        ASSERT_TRUE(found) << found.error().message;
        ASSERT_TRUE(*found);

        std::set<int> reachable;
        for (const curve::Segment& segment : driver.transfer(staircase).segments) {
            reachable.insert({segment.firstDrive, segment.lastDrive});
            reachable.insert(drive(std::min(segment.last, Raw{segment.first.value + driver.maxRaw().value / 190})));
        }
        expectSound(**found, panel, driver.maxRaw(), reachable, aux ? driver.high : 65535, conditions.leastSpan);
    }
};

TEST_P(Identify, AnyTableOnADriverThatAnswersAtOnce) {
    for (int seed = 0; seed < 150; seed += seedStep) {
        check(seed, {"at once", plenty, 0.99});
    }
}

TEST_P(Identify, ALeastDriveOfZeroThatLooksLikeTheUsualOne) {
    check(1236, {"a span of 204", plenty, 0.9});
}

TEST_P(Identify, AnyTableInTheSamplesThatALagOfOneFrameAllows) {
    for (int seed = 1000; seed < 1060; seed += seedStep) {
        check(seed, {"a frame", 60, 0.99});
    }
}

TEST_P(Identify, AnyTableInTheSamplesThatALongLagAllows) {
    for (int seed = 2000; seed < 2060; seed += seedStep) {
        check(seed, {"100 ms", 13, 0.8, true});
    }
}

INSTANTIATE_TEST_SUITE_P(Generations, Identify, testing::Range(0, 7));

class IdentifyLookup : public testing::TestWithParam<int> {
protected:
    static void check(int seed, int samplesInTime, double leastSpan) {
        Dice dice{seed};
        const LuminanceTable table = dice.roll(0, 9) == 0 ? curve::defaultLuminanceTable() : randomTable(dice);
        const bool hasAtif = dice.roll(0, 3) == 0;
        const bool showsPwm = dice.roll(0, 1) == 0;
        const curve::amdgpu::LookupDriver driver{static_cast<curve::amdgpu::LookupGeneration>(GetParam()),
                                                 257 * table.minSignal, 257 * table.maxSignal, &table.points};
        SCOPED_TRACE(fmt::format("seed {}, limits {} to {}, {} points, ATIF {}, PWM {}", seed, driver.low, driver.high,
                                 table.points.size(), hasAtif, showsPwm));
        FakePanel panel{[&](Raw raw) { return driver.driveAt(raw); }, [&](Raw raw) { return driver.readingAt(raw); },
                        showsPwm, samplesInTime};
        Samples samples{panel};
        const Raw max{driver.high};
        const auto found = catching([&] {
            const auto model = identifyAmdgpu(
                {max, std::nullopt, hasAtif ? std::optional{table} : std::nullopt, !table.points.empty()}, samples);
            return model ? *model
                         : quickSurvey(max, {Raw{0}, max}, samples, curve::ReadBackScale{3084, max.value, max.value});
        });
        EXPECT_EQ(panel.darkWrites(), std::vector<int>{});
        ASSERT_TRUE(found) << found.error().message;

        std::set<int> reachable;
        for (const curve::Segment& segment : driver.transfer().segments) {
            reachable.insert(segment.firstDrive);
        }
        // Nothing but the firmware can show that the first entry is lit, where the read-back is 0.
        if (!hasAtif && driver.readingAt(Raw{0}) == 0) {
            reachable.erase(driver.low);
        }
        // From read-back alone, some tables leave it open whether g7's last levels are lit.
        const bool mayStopShort = driver.name() == "amdgpu-g7" && !hasAtif && !showsPwm;
        expectSound(*found, panel, max, reachable, 65535, mayStopShort ? 0.9 : leastSpan);
    }
};

TEST_P(IdentifyLookup, AnyTableOnADriverThatAnswersAtOnce) {
    for (int seed = 0; seed < 300; seed += seedStep) {
        check(seed, plenty, 0.99);
    }
}

TEST_P(IdentifyLookup, AnyTableInTheSamplesThatALagOfOneFrameAllows) {
    for (int seed = 10000; seed < 10300; seed += seedStep) {
        check(seed, 60, 0.95);
    }
}

INSTANTIATE_TEST_SUITE_P(Generations, IdentifyLookup, testing::Range(0, 4));

// Straight stretches that rise, fall, stay flat or are dark, with jumps between them.
std::vector<int> randomDrives(Dice& dice, int max) {
    std::vector<int> drives;
    while (std::ssize(drives) <= max) {
        const int width = dice.roll(max / 30, max / 4);
        const int sort = drives.empty() ? 9 : dice.roll(0, 9);
        const int from = sort == 0 ? 0 : dice.roll(700, 65535);
        const int to = sort <= 2 ? from : dice.roll(700, 65535);
        for (int i = 0; i < width; ++i) {
            drives.push_back(static_cast<int>(std::lerp(from, to, static_cast<double>(i) / width)));
        }
    }
    drives.resize(max + 1);
    return drives;
}

TEST(Survey, LearnsAnyTransfer) {
    for (int seed = 0; seed < 120; seed += seedStep) {
        SCOPED_TRACE(seed);
        Dice dice{seed};
        const int max = std::array{255, 1023, 19200, 65535}.at(seed % 4);
        const auto drives = randomDrives(dice, max);
        FakePanel panel{[&](Raw raw) { return drives.at(raw.value); },
                        [&](Raw raw) { return static_cast<int>(std::lround(drives.at(raw.value) / 65535.0 * max)); },
                        seed % 3 == 0, plenty};
        Samples samples{panel};
        survey({Raw{0}, Raw{max}}, samples);
        EXPECT_LE(std::ssize(samples.all()), mostSurveySamples);
        const auto transfer = transferOf(samples, std::nullopt);
        ASSERT_TRUE(transfer);
        expectSound(*transfer, panel, Raw{max}, {drives.begin(), drives.end()}, 65535, 0.99);
    }
}

TEST(QuickSurvey, ReachesTheEndsOfAnyRisingDriverAndLeavesADarkTopAtOnce) {
    for (int seed = 0; seed < 120; seed += seedStep) {
        SCOPED_TRACE(seed);
        Dice dice{seed};
        const int max = std::array{255, 62451, 65535, 400000}.at(seed % 4);
        const int lastLit = seed % 3 == 0 ? max : max / 100 * dice.roll(0, 14) + max * 85 / 100;
        const double bend = dice.roll(10, 25) / 10.0;
        const int least = dice.roll(0, 3) * 1500;
        const auto drive = [&](Raw raw) {
            return raw.value > lastLit
                       ? 0
                       : least + static_cast<int>((65000 - least) * std::pow(1.0 * raw.value / lastLit, bend));
        };
        FakePanel panel{drive, drive, false, plenty};
        Samples samples{panel};
        const auto transfer =
            catching([&] { return quickSurvey(Raw{max}, {Raw{0}, Raw{max}}, samples, std::nullopt); });
        ASSERT_TRUE(transfer);
        EXPECT_LE(panel.darkWrites().size(), lastLit < max ? 1U : 0U);
        expectSound(*transfer, panel, Raw{max}, {std::max(least, 330), 65000}, 65535, 0.99);
    }
}

// Its samples take `slowdown` times as long from the given one on, which its estimate shows only gradually.
class SlowingProbe : public Probe {
public:
    SlowingProbe(Probe& panel, int firstSlowSample, int slowdown)
        : panel_{panel}, firstSlowSample_{firstSlowSample}, slowdown_{slowdown} {}

    Sample take(Raw raw) override {
        if (spent_ >= budget) {
            throw ThrownError{{"out of time", ETIME}};
        }
        spent_ += taken_++ < firstSlowSample_ ? 1 : slowdown_;
        return panel_.take(raw);
    }

    [[nodiscard]] int samplesLeft() const override {
        return std::max(0, budget - spent_) * std::max(1, taken_) / std::max(1, spent_);
    }

private:
    static constexpr int budget = 3000;
    Probe& panel_;
    int firstSlowSample_;
    int slowdown_;
    int taken_ = 0;
    int spent_ = 0;
};

TEST(QuickSurvey, ReachesBothEndsWhenTheMachineSlowsDown) {
    const Raw max{400000};
    const auto drive = [&](Raw raw) { return 1000 + static_cast<int>(64000.0 * raw.value / max.value); };
    for (const int firstSlowSample : {0, 5, 50, 200, 350}) {
        for (const int slowdown : {3, 10}) {
            SCOPED_TRACE(fmt::format("{} times slower from sample {}", slowdown, firstSlowSample));
            FakePanel panel{drive, drive, false, plenty};
            SlowingProbe probe{panel, firstSlowSample, slowdown};
            Samples samples{probe};
            const auto transfer = catching([&] { return quickSurvey(max, {Raw{0}, max}, samples, std::nullopt); });
            ASSERT_TRUE(transfer);
            expectSound(*transfer, panel, max, {1000, 65000}, 65535, 0.99);
        }
    }
}

TEST(Survey, LearnsNothingFromAConstantReadBack) {
    FakePanel panel{[](Raw raw) { return raw.value; }, [](Raw) { return 7; }, false, plenty};
    Samples samples{panel};
    survey({Raw{0}, Raw{1000}}, samples);
    EXPECT_EQ(transferOf(samples, std::nullopt).error().code, ENODATA);
}

} // namespace
} // namespace blfs::measure
