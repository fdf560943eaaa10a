// The user's contrast on monitors with faults, and wherever the process ends.
#include "backlightfs/hw/contrast_route.hpp"

#include <gtest/gtest.h>

#include <random>

namespace blfs::hw {
namespace {

struct Killed {};

// A monitor, and the disk beside it. The process is killed when it has no step left.
class ContrastBench final : public Route, public ContrastControl {
public:
    enum class Fault { None, Rounds, Clamps, Stale, Late };

    explicit ContrastBench(int first, int scale = 100, Fault kind = Fault::None)
        : Route{{Raw{0}, Raw{100}}}, value{first}, reported{first}, max{scale}, fault{kind} {}

    [[nodiscard]] std::unique_ptr<ContrastRoute> start() {
        const auto keep = [this](const config::LoweredContrast& lowered) -> Result<> {
            step();
            if (diskIsFull) {
                return failure("the test's disk");
            }
            disk = lowered;
            return {};
        };
        const auto note = [this](const std::optional<config::LoweredContrast>& lowered) {
            step();
            disk = lowered;
        };
        const auto onOutcome = [this](const Result<>& result) { outcome = result; };
        return std::make_unique<ContrastRoute>(std::shared_ptr<Route>{this, [](Route* /*unowned*/) {}}, disk,
                                               ContrastRoute::Owner{keep, note, onOutcome});
    }
    void pressButtons(int chosen) { value = reported = chosen; }

    Result<int> readBack() override { return brightness; }
    ContrastControl* contrast() override { return this; }
    Result<Contrast> get() override {
        step();
        ++gets;
        const int before = reported;
        reported = fault == Fault::Stale ? reported : value;
        return Contrast{fault == Fault::Late ? before : reported, max};
    }
    Result<> set(int wanted) override {
        step();
        ++sets;
        wanted = fault == Fault::Rounds ? wanted / 4 * 4 : wanted;
        value = ignoresSets ? value : fault == Fault::Clamps ? std::max(wanted, 40) : wanted;
        return {};
    }
    void setIfStillThere(int wanted) override { value = wanted; }
    [[nodiscard]] FileWrite recoveryWrite(int /*value*/) const override { return {}; }

    int value;
    int reported;
    int max;
    Fault fault;
    int brightness = 50;
    int gets = 0;
    int sets = 0;
    int brightnessSets = 0;
    int stepsLeft = -1;
    bool ignoresSets = false;
    bool diskIsFull = false;
    std::optional<config::LoweredContrast> disk;
    Result<> outcome;

private:
    Result<> send(Raw raw) override {
        step();
        ++brightnessSets;
        brightness = raw.value;
        return {};
    }
    void step() {
        if (stepsLeft-- == 0) {
            throw Killed{};
        }
    }
};

Raw atDepth(int depth) {
    return rawBelow(Raw{0}, depth);
}

TEST(ContrastRoute, ItOnlyFallsWithDepthIsNeverBlackAndSendsNoValueTwice) {
    for (const auto& [own, max, least] : {std::array{75, 100, 25},
                                          {20, 100, 10},
                                          {8, 100, 8},
                                          {0, 100, 0},
                                          {3, 4, 1},
                                          {1, 1, 1},
                                          {60000, 65535, 20000}}) {
        ContrastBench bench{own, max};
        const auto route = bench.start();
        int changes = 0;
        for (int depth = 1; depth <= contrastSteps; ++depth) {
            const int before = bench.value;
            ASSERT_TRUE(route->write(atDepth(depth)));
            ASSERT_LE(bench.value, before);
            ASSERT_EQ(route->readBack(), atDepth(depth).value);
            changes += bench.value != before ? 1 : 0;
        }
        EXPECT_EQ((std::array{bench.value, bench.sets, bench.brightnessSets}), (std::array{least, changes, 1}));
        ASSERT_TRUE(route->write(Raw{0}));
        EXPECT_EQ((std::array{bench.value, bench.brightnessSets}), (std::array{own, 1}));
        EXPECT_FALSE(bench.disk);
    }
}

TEST(ContrastRoute, TheUsersIsNeverLostOnAnyMonitorWhereverTheProcessEnds) {
    using Fault = ContrastBench::Fault;
    std::mt19937 random{1};
    const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
    int kills = 0;
    for (int story = 0; story < 5000; ++story) {
        const int own = 48 + 4 * below(14);
        ContrastBench bench{own, 100, static_cast<Fault>(story % 5)};
        for (int life = 0; life < 4; ++life) {
            bench.stepsLeft = below(30);
            try {
                const auto route = bench.start();
                route->putBack();
                for (int write = 0; write < 4; ++write) {
                    ASSERT_TRUE(route->write(below(3) > 0 ? atDepth(1 + below(contrastSteps)) : Raw{below(101)}));
                }
            } catch (const Killed&) {
                ++kills;
            }
            // A least of the monitor's own shows only once it is read, so there the keeper's write is needed.
            bench.value = bench.disk && (bench.fault == Fault::Clamps || below(2) == 0) ? bench.disk->own : bench.value;
        }
        bench.stepsLeft = -1;
        const auto route = bench.start();
        route->putBack();
        route->tryAgain();
        ASSERT_EQ(bench.value, own) << "story " << story;
        ASSERT_FALSE(bench.disk) << "story " << story;
    }
    EXPECT_GT(kills, 5000);
}

TEST(ContrastRoute, AContrastFromTheButtonsIsTheUsersFromThenOn) {
    ContrastBench bench{75};
    const auto route = bench.start();
    ASSERT_TRUE(route->write(atDepth(100)));
    bench.pressButtons(26);
    EXPECT_EQ(route->readBack(), 0);
    ASSERT_TRUE(route->write(atDepth(100)));
    bench.pressButtons(90);
    ASSERT_TRUE(route->write(atDepth(50)));
    EXPECT_EQ(bench.value, 60);
    EXPECT_EQ(route->readBack(), atDepth(50).value);
    ASSERT_TRUE(route->write(Raw{30}));
    EXPECT_EQ(bench.value, 90);
}

TEST(ContrastRoute, NothingIsLoweredThatCannotBeSaved) {
    ContrastBench bench{75};
    bench.diskIsFull = true;
    const auto route = bench.start();
    ASSERT_TRUE(route->write(atDepth(100)));
    EXPECT_EQ((std::array{bench.brightness, bench.sets}), (std::array{0, 0}));
    EXPECT_FALSE(bench.outcome);
    bench.diskIsFull = false;
    route->tryAgain();
    EXPECT_EQ(bench.value, 25);
    EXPECT_TRUE(bench.outcome);
}

TEST(ContrastRoute, AMonitorThatIgnoresSetsGetsFewAndKeepsItsRecord) {
    ContrastBench bench{75};
    const auto route = bench.start();
    ASSERT_TRUE(route->write(atDepth(100)));
    bench.ignoresSets = true;
    for (int level = 10; level < 30; ++level) {
        ASSERT_TRUE(route->write(Raw{level}));
        ASSERT_EQ(bench.brightness, level);
    }
    EXPECT_EQ(bench.sets, 4);
    EXPECT_FALSE(bench.outcome);
    bench.ignoresSets = false;
    bench.start()->putBack();
    EXPECT_EQ(bench.value, 75);
}

TEST(ContrastRoute, AboveThePartTheContrastIsNotEvenRead) {
    ContrastBench bench{75};
    const auto route = bench.start();
    for (const int level : {0, 0, 40}) {
        ASSERT_TRUE(route->write(Raw{level}));
        EXPECT_EQ(route->readBack(), level);
    }
    route->putBack();
    EXPECT_EQ((std::array{bench.gets, bench.sets, bench.brightnessSets}), (std::array{0, 0, 3}));
}

} // namespace
} // namespace blfs::hw
