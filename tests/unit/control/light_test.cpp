// Following, mirrors, identities and what a light remembers.
#include "desk.hpp"

namespace blfs::daemon {
namespace {

using policy::Screen;

const Hardware laptopPanel{"amdgpu_bl0", "", Raw{400}};

// A panel at 40%, a monitor 10 points above it, and a monitor 5 points below that one.
struct Chain : testing::Test {
    Chain() {
        desk.wait(3s);
        desk.set(1, 50);
        desk.set(2, 45);
    }

    std::array<double, 3> levelsAtRest() {
        desk.wait(5s);
        return {desk.percent(0), desk.percent(1), desk.percent(2)};
    }

    void stepTogether(int direction) {
        desk[1].request(display::Request::step(direction, 10), Origin::Group, ignoreResult);
        desk.wait(3s);
    }

    Desk desk{{laptopPanel, {"DP-1", "111"}, {"DP-2", "222"}},
              "policy = 'manual'\n[device.ddc-DP-1]\nfollow = 'amdgpu_bl0'\n[device.ddc-DP-2]\nfollow = 'ddc-DP-1'\n"};
};

using Levels = std::array<double, 3>;

TEST_F(Chain, OffsetsOutlastBothEndsOfTheSlider) {
    desk.set(0, 95);
    EXPECT_EQ(levelsAtRest(), (Levels{95, 100, 95}));
    desk.set(0, 20);
    EXPECT_EQ(levelsAtRest(), (Levels{20, 30, 25}));
}

TEST_F(Chain, AFollowerIsMovedAtMostOnceASecond) {
    desk.link(1).written.clear();
    for (int percent = 1; percent <= 60; ++percent) {
        desk.write(0, percent);
        desk.time.pass(50ms);
    }
    EXPECT_EQ(levelsAtRest(), (Levels{60, 70, 65}));
    EXPECT_LE(desk.link(1).written.size(), 4U);
}

TEST_F(Chain, AScriptThatSetsFollowersFirstLeavesItsValuesAndTheOffsets) {
    for (const std::size_t light : {2, 1, 0}) {
        desk.write(light, light == 0 ? 70 : 30);
        desk.time.pass(30ms);
    }
    EXPECT_EQ(levelsAtRest(), (Levels{70, 30, 30}));
    desk.set(0, 60);
    EXPECT_EQ(levelsAtRest(), (Levels{60, 70, 65}));
}

TEST_F(Chain, SettingAllFromTheLeaderDownMatchesThemEvenIfTheLeaderMovesAtOnce) {
    for (const std::size_t light : {0, 1, 2}) {
        desk.write(light, 70);
    }
    desk.time.pass(100ms);
    desk.write(0, 20);
    EXPECT_EQ(levelsAtRest(), (Levels{20, 20, 20}));
}

TEST_F(Chain, AStepForAllMovesTheLeaderAndPastItsEndTheFollowers) {
    desk.set(1, 20);
    desk.set(0, 90);
    stepTogether(1);
    EXPECT_EQ(levelsAtRest(), (Levels{100, 80, 75}));
    stepTogether(1);
    EXPECT_EQ(levelsAtRest(), (Levels{100, 90, 85}));
    stepTogether(-1);
    stepTogether(-1);
    EXPECT_EQ(levelsAtRest(), (Levels{90, 70, 65}));
}

TEST_F(Chain, AStepForAllStillWorksWhenThePanelRefuses) {
    desk.link(0).failures = 1;
    stepTogether(1);
    EXPECT_EQ(levelsAtRest(), (Levels{40, 60, 55}));
}

TEST_F(Chain, WhatIsSetInAPauseLastsThroughACrashAndEndsWithThePause) {
    ASSERT_TRUE(desk.lights().pause({}));
    desk.set(1, 100);
    desk.kill();
    desk.start();
    EXPECT_EQ(levelsAtRest(), (Levels{40, 100, 95}));
    desk.lights().endPauses();
    EXPECT_EQ(levelsAtRest(), (Levels{40, 50, 45}));
}

TEST_F(Chain, AFollowerThatIsSetUnderADimmedLeaderCountsFromTheLeadersChoice) {
    desk[0].setScreen(Screen::Dim, ignoreResult);
    desk.wait(3s);
    desk.set(1, 70);
    desk[0].setScreen(Screen::On, ignoreResult);
    EXPECT_EQ(levelsAtRest(), (Levels{40, 70, 65}));
}

TEST_F(Chain, AFollowerIsNotLeftLoweredByALeaderThatGoes) {
    for (const Screen screen : {Screen::Dim, Screen::Off}) {
        desk[1].setScreen(screen, ignoreResult);
        EXPECT_LT(levelsAtRest()[2], 10);
        desk.plug(1, false);
        EXPECT_EQ(levelsAtRest()[2], 45);
        desk.plug(1, true);
        desk[1].setScreen(Screen::On, ignoreResult);
        EXPECT_EQ(levelsAtRest(), (Levels{40, 50, 45}));
    }
}

TEST_F(Chain, AFollowerThatWasItselfSwitchedOffIsNotWokenByItsLeader) {
    desk[0].setScreen(Screen::Off, ignoreResult);
    desk.wait(3s);
    desk[1].setScreen(Screen::Off, ignoreResult);
    desk[0].setScreen(Screen::On, ignoreResult);
    desk.set(0, 70);
    EXPECT_EQ(levelsAtRest(), (Levels{70, 0, 0}));
    desk[1].setScreen(Screen::On, ignoreResult);
    EXPECT_EQ(levelsAtRest(), (Levels{70, 80, 75}));
}

TEST(Mirror, StandsForThePanelAndLeadsItsFollowers) {
    Desk desk{
        {laptopPanel, {.name = "acpi_video0", .raw = Raw{1000}, .dead = true}, {"DP-1", "111"}},
        "policy = 'manual'\n[device.acpi_video0]\nmax_brightness = 20\n[device.ddc-DP-1]\nfollow = 'acpi_video0'"};
    EXPECT_EQ(desk[1].target(), Slider{8});
    desk.set(1, 75);
    EXPECT_EQ((Levels{desk.percent(0), desk.percent(1), desk.percent(2)}), (Levels{75, 75, 75}));

    desk[1].setScreen(Screen::Dim, ignoreResult);
    ASSERT_TRUE(desk[1].pause({}));
    desk.wait(3s);
    EXPECT_LT(desk.percent(2), 15);
    EXPECT_TRUE(desk[0].policy().paused());

    desk.plug(0, false);
    EXPECT_FALSE(desk[1].mirrors());
}

TEST(Mirror, ThatComesLaterTakesNoDimThatNothingWouldEnd) {
    Desk desk{{laptopPanel}, "policy = 'manual'"};
    ASSERT_TRUE(desk.lights().pause({}));
    desk.lights().setScreen(Screen::Dim, ignoreResult);
    desk.hardware.push_back({.name = "acpi_video0", .raw = Raw{1000}, .dead = true});
    desk.rescan();
    desk.wait(3s);
    EXPECT_EQ(desk.percent(1), 100);
    EXPECT_FALSE(desk[1].policy().paused());
}

TEST(Names, ATableGoesWithItsMonitorAndIsLentWhileThatIsAway) {
    Desk desk{{{"DP-1", "111"}, {"DP-2", "222"}}, "[device.ddc-DP-1]\nmax_brightness = 31"};
    std::swap(desk.hardware[0].name, desk.hardware[1].name);
    desk.rescan();
    EXPECT_EQ(desk[0].source().binding.table, "ddc-DP-1");
    EXPECT_EQ(desk[1].source().binding.table, "");
    desk.plug(0, false);
    EXPECT_EQ(desk[1].source().binding.table, "ddc-DP-1");
    desk.plug(0, true);
    EXPECT_EQ(desk[1].source().binding.table, "");
}

TEST(Names, AnEdidKeyMatchesInEverySpellingAndNoOtherMonitor) {
    for (const std::string edid : {"DEL-A0B1-111", "DEL-A0B1-111-DP-1", "DEL-A0B3-111"}) {
        Desk desk{{{"DP-1", "111"}, {"DP-2", "222"}}, fmt::format("[device.ddc-DP-2]\nedid = '{}'", edid)};
        EXPECT_EQ(desk[0].source().binding.table, "ddc-DP-2") << edid;
        EXPECT_EQ(desk[1].source().binding.table, "") << edid;
    }
    Desk desk{{{"DP-1", "111"}}, "[device.desk]\nedid = 'DEL-F000-111'"};
    EXPECT_EQ(desk[0].source().binding.table, "");
}

TEST(Names, TwoPanelsThatTradeNumbersKeepTheirTables) {
    Desk desk{{laptopPanel, {"amdgpu_bl1", "", Raw{400}}}, "[device.amdgpu_bl0]\npolicy = 'schedule'"};
    desk.stop();
    std::swap(desk.hardware[0].name, desk.hardware[1].name);
    desk.start();
    EXPECT_EQ(desk[0].policy().kind(), policy::Kind::Schedule);
    EXPECT_NE(desk[1].policy().kind(), policy::Kind::Schedule);
}

TEST(Names, NoLightFollowsItself) {
    Desk desk{{{"DP-1", "111"}}, "[device.desk]\nedid = 'DEL-A0B1-111'\nfollow = 'ddc-DP-1'"};
    EXPECT_EQ(desk[0].follower().leader(), nullptr);
}

struct Remembering : testing::Test {
    void reboot(Raw panelAt) {
        desk.stop();
        desk.boot += "+";
        desk.hardware[0].raw = panelAt;
        desk.start();
        desk.wait(3s);
    }

    Desk desk{{laptopPanel, {"DP-1", "111"}}, "policy = 'manual'"};
};

TEST_F(Remembering, APanelGetsItsLevelAfterARebootEvenIfItWasDimmed) {
    desk.set(0, 2);
    reboot(Raw{50});
    EXPECT_EQ(desk.percent(0), 2);
    desk.set(0, 80);
    desk.lights().setScreen(Screen::Dim, ignoreResult);
    desk.wait(3s);
    reboot(Raw{100});
    EXPECT_EQ(desk.percent(0), 80);
}

TEST_F(Remembering, WhatIsSetWhileNoDaemonRunsStays) {
    desk.set(1, 70);
    desk.lights().setScreen(Screen::Dim, ignoreResult);
    desk.wait(3s);
    desk.stop();
    desk.hardware[0].raw = Raw{300};
    desk.hardware[1].raw = Raw{30};
    desk.start();
    desk.wait(3s);
    EXPECT_EQ(std::pair(desk.percent(0), desk.percent(1)), std::pair(30.0, 30.0));
}

TEST_F(Remembering, AReplugUndoesAMonitorsForgettingButNotItsButtons) {
    for (const auto& [comesBackAt, endsAt] : {std::pair{50, 70}, {33, 33}}) {
        desk.set(1, 70);
        desk.plug(1, false);
        desk.hardware[1].raw = Raw{comesBackAt};
        desk.plug(1, true);
        desk.wait(3s);
        EXPECT_EQ(desk.percent(1), endsAt);
    }
}

TEST_F(Remembering, ButtonsPressedBeforeASuspendAreNotUndone) {
    desk.set(1, 70);
    desk.wait(5s);
    desk.link(1).raw = Raw{33};
    desk.lights().beforeSleep(ignoreResult);
    desk.wait(1s);
    desk.lights().afterSleep();
    desk.wait(5s);
    EXPECT_EQ(desk.percent(1), 33);
}

TEST_F(Remembering, TheMachinesStateReachesAMonitorThatComesLater) {
    ASSERT_TRUE(desk.lights().pause({}));
    desk.lights().setScreen(Screen::Dim, ignoreResult);
    desk.hardware.push_back({"DP-2", "222"});
    desk.rescan();
    desk.wait(3s);
    EXPECT_TRUE(desk[2].policy().paused());
    EXPECT_EQ(desk.percent(2), 10);

    desk.set(0, 60); // Someone is there.
    desk.hardware.push_back({"DP-3", "333"});
    desk.rescan();
    desk.wait(3s);
    EXPECT_EQ(desk.percent(3), 50);
}

TEST_F(Remembering, ChoicesAtRunTimeLastForTheBootOrUntilTheFileSaysOtherwise) {
    const auto choices = [this] { return std::pair{desk[0].policy().kind(), desk[0].mapping().kind()}; };
    ASSERT_TRUE(desk[0].selectPolicy(policy::Kind::Stepped));
    ASSERT_TRUE(desk[0].selectCurve(curve::Kind::Square));
    desk.wait(20ms);
    desk.kill();
    desk.start();
    EXPECT_EQ(choices(), std::pair(policy::Kind::Stepped, curve::Kind::Square));
    desk.configure("policy = 'adaptive'");
    desk.rescan();
    EXPECT_EQ(choices(), std::pair(policy::Kind::Adaptive, curve::Kind::Square));
    reboot(Raw{400});
    EXPECT_EQ(choices(), std::pair(policy::Kind::Adaptive, curve::Kind::Linear));
}

TEST_F(Remembering, AChoiceOutlastsAPauseAndACrashUnderEachPolicy) {
    for (const auto kind : {policy::Kind::Learned, policy::Kind::Stepped, policy::Kind::Schedule}) {
        ASSERT_TRUE(desk[0].selectPolicy(kind));
        desk.wait(10s);
        desk.set(0, 83);
        ASSERT_TRUE(desk.lights().pause({}));
        desk.set(0, 20);
        desk.kill();
        desk.start();
        desk.lights().endPauses();
        desk.wait(30s);
        EXPECT_NEAR(desk.percent(0), 83, 0.2) << static_cast<int>(kind);
    }
}

TEST_F(Remembering, AnIdleDaemonsDimOutlastsARestartAndItsRestoreTeachesNothing) {
    ASSERT_TRUE(desk[0].selectPolicy(policy::Kind::Learned));
    for (const auto end : {&Desk::stop, &Desk::kill}) {
        desk.wait(5min);
        const Slider before = desk[0].target();
        desk.write(0, 2);
        desk.wait(3s);
        (desk.*end)();
        desk.start();
        desk.wait(1min);
        EXPECT_EQ(desk.percent(0), 2);
        desk[0].policy().noteInput({desk.time.now(), desk.time.now(), std::nullopt});
        desk[0].set(before, 0ms, Origin::Client, ignoreResult);
        desk.wait(1min);
        EXPECT_EQ(desk[0].target(), before);
        EXPECT_TRUE(desk[0].policy().learnedPreferences().lessons.empty());
    }
}

TEST_F(Remembering, ASaveThatFailsIsReportedAndTriedAgainButNotForGood) {
    desk.diskIsFull = true;
    ASSERT_TRUE(desk[0].pause({}));
    desk.wait(10s);
    EXPECT_FALSE(desk.lights().records.problems().empty());
    desk.diskIsFull = false;
    desk.wait(10s);
    EXPECT_TRUE(desk.lights().records.problems().empty());
    desk.kill();
    desk.start();
    EXPECT_TRUE(desk[0].policy().paused());

    desk.diskIsFull = true;
    desk[0].endPauses();
    desk.time.pass(1h);
    EXPECT_TRUE(desk.time.idle());
}

} // namespace
} // namespace blfs::daemon
