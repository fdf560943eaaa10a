#include "backlightfs/curve/amdgpu_lookup.hpp"
#include "backlightfs/measure/dark_range.hpp"
#include "backlightfs/measure/quick_measurement.hpp"
#include "fake_panel.hpp"

#include <map>

namespace blfs::measure {
namespace {

using namespace std::chrono_literals;

// A route on virtual time, whose read-back trails the writes.
class LaggingPanel final : public hw::Route, public Timing {
public:
    LaggingPanel(Raw max, Raw level, FakePanel::Response drive, FakePanel::Response reading)
        : Route{{Raw{0}, max}}, drive_{std::move(drive)}, reading_{std::move(reading)}, levels_{{{}, level}} {}

    [[nodiscard]] Clock::time_point now() const override { return now_; }
    void sleep(Clock::duration time) override {
        now_ += time + (now_ >= start + stallAt ? std::exchange(stall, 0ms) : 0ms);
    }

    Result<int> readBack() override {
        sleep(100us);
        const auto seenAt = byFrames && lag > 0ms ? now_ - now_.time_since_epoch() % lag : now_ - lag;
        return reading_(std::prev(levels_.upper_bound(seenAt))->second);
    }

    [[nodiscard]] Raw level() const { return levels_.rbegin()->second; }

    // Such a read-back can miss every write of a measurement, and so pass for a constant one.
    [[nodiscard]] bool hasLongFrames() const { return byFrames && lag > 250ms; }

    static constexpr Clock::time_point start{1h};
    Millis lag{0};
    bool byFrames = false; // It is brought up to date once in each `lag`.
    Millis stallAt{0};
    Millis stall{0}; // The process gets no CPU for this long, once.
    int darkWrites = 0;

private:
    Result<> send(Raw raw) override {
        sleep(100us);
        levels_[now_] = raw;
        darkWrites += drive_(raw) == 0 ? 1 : 0;
        return {};
    }

    FakePanel::Response drive_;
    FakePanel::Response reading_;
    Clock::time_point now_ = start;
    std::map<Clock::time_point, Raw> levels_;
};

// Generations 0 to 7 are those of Driver, and the next three g7 and g8.
constexpr int laggingGenerations = 11;

struct Machine {
    Machine(int generation, Dice& dice)
        : table{dice.roll(0, 1) == 0 ? curve::defaultLuminanceTable() : randomTable(dice)} {
        using namespace curve::amdgpu;
        // A least drive of 0 has tests of its own, and limits that no lag is to blame for.
        table.minSignal = std::max(1, table.minSignal);
        hints.tableInUse = generation >= 4 ? std::optional{true} : std::nullopt;
        if (generation > static_cast<int>(Generation::G8b)) {
            const LookupDriver driver{static_cast<LookupGeneration>(generation - 8), 257 * table.minSignal,
                                      257 * table.maxSignal, &table.points};
            drive = [driver](Raw raw) { return driver.driveAt(raw); };
            reading = [driver](Raw raw) { return driver.readingAt(raw); };
            hints.maxRaw = Raw{driver.high};
            truth = driver.transfer();
            return;
        }
        const auto kind = static_cast<Generation>(generation);
        const Driver driver = kind == Generation::G8b
                                  ? Driver{kind, 1000 * dice.roll(1, 5), 1000 * dice.roll(300, 700), true}
                                  : Driver{kind, 257 * table.minSignal, 257 * table.maxSignal, false};
        drive = [driver, steps = staircaseOf(kind, table.points)](Raw raw) {
            return driver.driveOfLevel(driver.levelAt(raw, steps));
        };
        reading = [this, driver](Raw raw) {
            return static_cast<int>(std::lround(driver.readBack().readingAt(drive(raw))));
        };
        hints.maxRaw = driver.maxRaw();
        truth = driver.transfer(staircaseOf(kind, table.points));
    }

    // Measures, and checks what may be said of any outcome.
    Result<QuickResult> measure(LaggingPanel& panel) const {
        const RawRange whole{Raw{0}, hints.maxRaw};
        SettlingProbe probe{panel, std::nullopt, panel, quickLimits(whole), [](Raw) { return true; }};
        auto result = catching([&] { return measureInTime({hints.maxRaw, whole, hints, truth.readBack}, probe); });
        EXPECT_EQ(panel.darkWrites, 0);
        if (!result) {
            const int code = result.error().code;
            const bool isFlat = reading(Raw{hints.maxRaw.value / 6}) == reading(Raw{hints.maxRaw.value * 9 / 10});
            EXPECT_TRUE(code == lateReadBack || code == ETIME || isFlat || panel.hasLongFrames())
                << result.error().message;
            return result;
        }
        std::set<int> reachable;
        for (const curve::Segment& segment : truth.segments) {
            reachable.insert({segment.firstDrive, segment.lastDrive});
        }
        const double leastSpan = result->detail == Detail::Scant ? 0.7 : result->transfer.table ? 0.95 : 0.9;
        expectSound(result->transfer, FakePanel{drive, reading, false, 0}, hints.maxRaw, reachable, truth.fullDrive,
                    leastSpan);
        return result;
    }

    curve::LuminanceTable table;
    AmdgpuHints hints{};
    FakePanel::Response drive;
    FakePanel::Response reading;
    curve::Transfer truth;
};

class LaggingDriver : public testing::TestWithParam<int> {};

TEST_P(LaggingDriver, NeverGivesASliderThatFallsAtAnyLagUpToASecond) {
    for (int lag = 0; lag <= 1000; lag += 5 * seedStep) {
        Dice dice{lag * laggingGenerations + GetParam()};
        const Machine machine{GetParam(), dice};
        const Raw max = machine.hints.maxRaw;
        // From half, the first write changes nothing.
        const Raw level{dice.roll(0, 1) == 0 ? max.value / 2 : dice.roll(max.value / 8, max.value * 9 / 10)};
        LaggingPanel panel{max, level, machine.drive, machine.reading};
        panel.lag = Millis{lag};
        panel.byFrames = dice.roll(0, 3) == 0;
        SCOPED_TRACE(fmt::format("{} ms, by frames {}, from raw {}", lag, panel.byFrames, level.value));
        const auto result = machine.measure(panel);
        EXPECT_TRUE(result || lag > 20) << result.error().message;
        EXPECT_LE(panel.now() - LaggingPanel::start, panel.hasLongFrames() ? 2500ms : 2s);
    }
}

TEST_P(LaggingDriver, NeverGivesAShortRangeAsGoodWhenStarved) {
    for (int seed = 0; seed < 40; seed += seedStep) {
        Dice dice{seed};
        const Machine machine{GetParam(), dice};
        LaggingPanel panel{machine.hints.maxRaw, Raw{machine.hints.maxRaw.value / 3}, machine.drive, machine.reading};
        panel.stallAt = Millis{dice.roll(100, 170)};
        panel.stall = Millis{dice.roll(1000, 2000)};
        SCOPED_TRACE(fmt::format("seed {}", seed));
        const auto result = machine.measure(panel);
        EXPECT_TRUE(result || result.error().code != lateReadBack);
    }
}

INSTANTIATE_TEST_SUITE_P(Generations, LaggingDriver, testing::Range(0, laggingGenerations));

TEST(AuxMinimumOnce, GivesTheFiguresOfTheKernelsPatch) {
    using namespace curve::amdgpu;
    const Driver before{Generation::G6, 1000, 512000, true};
    const Driver after{Generation::G8b, 1000, 512000, true};
    for (const auto& [step, was, is] : {std::array{0, 1998, 1000}, {79, 159999, 159310}, {247, 496000, 495968}}) {
        EXPECT_EQ(before.driveOfLevel(before.levelOfStep(step)), was);
        EXPECT_EQ(after.driveOfLevel(after.levelOfStep(step)), is);
    }
}

TEST(DarkRange, CoversTheDarknessAndLittleMoreAtAnyLag) {
    for (int seed = 0; seed < 200; seed += seedStep) {
        SCOPED_TRACE(seed);
        Dice dice{seed};
        const int max = std::array{15, 255, 19200, 65535}.at(seed % 4);
        const int first = max * dice.roll(30, 95) / 100;
        const int last = std::min(max, first + max * dice.roll(0, 20) / 100);
        const auto drive = [&](Raw raw) { return raw.value < first || raw.value > last ? raw.value : 0; };
        const Raw dark{dice.roll(first, last)};
        LaggingPanel panel{Raw{max}, dark, drive, drive};
        panel.lag = Millis{seed % 3 == 0 ? dice.roll(0, 1000) : 0};
        const auto range = findDarkRange(panel, panel, dark, {Raw{1}, Raw{max}}, panel.lag + 100ms);
        ASSERT_TRUE(range);
        EXPECT_GT(drive(panel.level()), 0);
        const int slack = 1 + max * (panel.lag > 0ms ? 12 : 1) / 100;
        EXPECT_NEAR(range->first.value, first - slack / 2.0, slack / 2.0);
        EXPECT_NEAR(range->last.value, last + slack / 2.0, slack / 2.0);
    }
}

TEST(DarkRange, IsNotFoundWhereTheReadBackIsAlwaysZeroOrTheValueIsLit) {
    const auto own = [](Raw raw) { return raw.value; };
    LaggingPanel broken{Raw{1000}, Raw{500}, own, [](Raw) { return 0; }};
    EXPECT_EQ(findDarkRange(broken, broken, Raw{500}, {Raw{1}, Raw{1000}}, 100ms), std::nullopt);
    LaggingPanel lit{Raw{1000}, Raw{500}, own, own};
    EXPECT_EQ(findDarkRange(lit, lit, Raw{500}, {Raw{1}, Raw{1000}}, 100ms), std::nullopt);
}

} // namespace
} // namespace blfs::measure
