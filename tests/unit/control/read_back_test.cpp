#include "backlightfs/daemon/control/display_on_watch.hpp"
#include "backlightfs/daemon/control/transfer_verifier.hpp"
#include "rig.hpp"

#include <random>

namespace blfs::daemon {
namespace {

struct ReadBackRig : Rig {
    explicit ReadBackRig(const hw::DisplayTraits& traits, display::Origin origin = display::Origin::Assumed)
        : Rig{traits, straightConfig(), origin} {
        afterWrite = [this] {
            watch.afterWrite();
            verifier.afterWrite();
        };
    }

    LevelWatch watch{time, *controller, light, 500};
    TransferVerifier verifier{time, *controller, light, watch, 500};
};

TEST(ReadBack, ThatAgreesCostsNothingMore) {
    ReadBackRig rig{kernelPanel};
    rig.write(900);
    rig.time.pass(1s);
    EXPECT_EQ(rig.verifier.contradiction(), "");
    EXPECT_TRUE(rig.time.idle());
}

TEST(ReadBack, ThatIsOnlyLateIsNoContradiction) {
    ReadBackRig rig{kernelPanel};
    rig.light.reading = [&, until = rig.time.now() + 200ms](Raw raw) { return rig.time.now() < until ? 0 : raw.value; };
    rig.write(900);
    rig.time.pass(5s);
    EXPECT_EQ(rig.verifier.contradiction(), "");
}

TEST(ReadBack, OfZeroAtTheTopTakesThoseLevelsOutOfUse) {
    ReadBackRig rig{kernelPanel};
    rig.light.reading = [](Raw raw) { return raw.value > 950 ? 0 : raw.value; };
    rig.write(1000);
    rig.time.pass(5s);
    EXPECT_NE(rig.verifier.contradiction(), "");
    EXPECT_EQ(rig.light.raw.value, 900);
    EXPECT_EQ(rig.files(), std::pair(1000, 1000));
}

// Its read-back shows what `drive` made of the raw value of `lag` ago.
struct LaggingRig : ReadBackRig {
    LaggingRig(const hw::DisplayTraits& traits, Millis lag, const std::function<int(int)>& drive,
               display::Origin origin = display::Origin::Assumed)
        : ReadBackRig{traits, origin} {
        afterWrite = [this, notify = afterWrite] {
            levels[time.now()] = light.raw.value;
            notify();
        };
        light.reading = [this, lag, drive](Raw raw) {
            return drive(raw != light.raw ? raw.value : std::prev(levels.upper_bound(time.now() - lag))->second);
        };
    }

    std::map<Millis, int> levels{{0ms, 500}};
};

TEST(ReadBack, OfASoundDriverIsNeverBlamedAtAnyLag) {
    std::mt19937 dice{1};
    for (Millis lag = 0ms; lag <= 1s; lag += 20ms) {
        for (const hw::DisplayTraits& traits : {kernelPanel, firmwarePanel}) {
            LaggingRig rig{traits, lag, [](int raw) { return raw; }};
            for (int write = 0; write < 40; ++write) {
                rig.write(static_cast<int>(dice() % 1001), Millis{dice() % 4 == 0 ? 200 : 0});
                rig.time.pass(Millis{dice() % 1500});
            }
            rig.time.pass(2s);
            EXPECT_EQ(rig.verifier.contradiction(), "") << lag.count();
            EXPECT_EQ(rig.light.measurements, 0) << lag.count();
            EXPECT_TRUE(rig.time.idle());
        }
    }
}

TEST(ReadBack, ThatFallsIsLeftAndStoredAtAnyLag) {
    const auto wraps = [](int raw) { return raw > 900 ? raw - 850 : raw; };
    for (Millis lag = 0ms; lag <= 1s; lag += 50ms) {
        LaggingRig rig{kernelPanel, lag, wraps};
        rig.write(1000);
        rig.time.pass(10s);
        EXPECT_GT(wraps(rig.light.raw.value), 800) << lag.count();
        ASSERT_EQ(rig.light.unusable.size(), 1U) << lag.count();
        EXPECT_EQ(rig.light.unusable.front().last, Raw{1000});
        EXPECT_EQ(rig.files(), std::pair(1000, 1000));
    }
}

TEST(ReadBack, ThatWasTooLateToMeasureIsMeasuredOnlyOnceItIsPrompt) {
    for (const Millis lag : {0ms, 17ms, 100ms, 300ms, 1000ms}) {
        LaggingRig rig{kernelPanel, lag, [](int raw) { return raw / 2 + 250; }, display::Origin::Unmeasured};
        display::DriverModel late = rig.controller->setup().model;
        late.setback = display::Setback::LateReadBack;
        rig.controller->reconfigure(rig.controller->setup().with(late).value(), DisplayController::Keep::Light);
        rig.write(900);
        rig.time.pass(5s);
        EXPECT_EQ(rig.light.measurements, lag < display::promptLag ? 1 : 0) << lag.count();
    }
}

TEST(ReadBack, HasAnUnmeasuredDriverMeasuredOnce) {
    ReadBackRig rig{kernelPanel, display::Origin::Unmeasured};
    rig.write(900);
    rig.time.pass(1min);
    EXPECT_EQ(rig.light.measurements, 1);
    EXPECT_EQ(rig.controller->setup().model.origin, display::Origin::Calibrated);
    EXPECT_EQ(rig.light.raw.value, 900);
}

TEST(ReadBack, ShowsAMonitorsButtonsButIsNotAskedEachTime) {
    ReadBackRig rig{ddcMonitor};
    rig.light.raw = Raw{300};
    for (const int expected : {500, 300}) {
        rig.watch.refresh();
        rig.time.pass(3s);
        EXPECT_EQ(rig.controller->target().value, expected);
    }
    EXPECT_EQ(rig.choices, std::vector{Choice::OtherWriter});
}

TEST(ReadBack, AStepThatWaitsForAMonitorIsDroppedWithIt) {
    std::string outcome;
    {
        ReadBackRig rig{ddcMonitor};
        rig.time.pass(3s);
        rig.watch.refreshBeforeMove([&] { outcome += "moved"; }, [&] { outcome += "dropped"; });
    }
    EXPECT_EQ(outcome, "dropped");
}

TEST(ReadBack, KeepsAReaderWaitingForOnly50ms) {
    ReadBackRig rig{firmwarePanel};
    rig.light.delay = 5s;
    int answers = 0;
    rig.watch.refreshForReader([&] { ++answers; });
    EXPECT_EQ(answers, 0);
    rig.time.pass(50ms);
    EXPECT_EQ(answers, 1);
    rig.time.pass(1min);
    EXPECT_EQ(answers, 1);
}

TEST(ReadBack, ShowsFirmwaresChangeWhichARewriteUndoes) {
    ReadBackRig rig{{.kernelSeesWrites = true}};
    rig.write(700);
    rig.time.pass(1s);
    rig.light.raw = Raw{1000};
    rig.watch.refreshForReader();
    rig.time.pass(1s);
    EXPECT_EQ(rig.lastNotified, std::pair(1000, 1000));
    rig.controller->rewrite();
    rig.time.pass(1s);
    EXPECT_EQ(rig.lastNotified, std::pair(700, 700));
    EXPECT_EQ(rig.light.raw.value, 700);
}

TEST(DisplayOn, RestoresTheLevelThatFirmwareReset) {
    Rig rig{{.kernelSeesWrites = true, .resetByFirmware = true}};
    DisplayOnWatch watch{rig.time, *rig.controller, rig.light};
    rig.light.connectorOff = true;
    watch.poll();
    rig.time.pass(10s);
    rig.light.connectorOff = false;
    rig.light.raw = Raw{1000};
    rig.time.pass(3s);
    EXPECT_EQ(rig.light.raw.value, 500);
    EXPECT_TRUE(rig.time.idle());
}

} // namespace
} // namespace blfs::daemon
