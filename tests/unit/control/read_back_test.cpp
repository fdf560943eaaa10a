#include "backlightfs/daemon/control/display_on_watch.hpp"
#include "backlightfs/daemon/control/transfer_verifier.hpp"
#include "rig.hpp"

namespace blfs::daemon {
namespace {

struct ReadBackRig : Rig {
    explicit ReadBackRig(const hw::DisplayTraits& traits, display::Origin origin = display::Origin::Assumed)
        : Rig{traits, straightConfig(), origin} {
        onWritten = [this] {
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
    ReadBackRig rig{{.viaKernel = true}};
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
    Rig rig{{.viaKernel = true, .resetByFirmware = true}};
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
