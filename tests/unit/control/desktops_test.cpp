// A desktop's dimming and standing, and its agent's coming and going.
#include "desk.hpp"

#include <random>

namespace blfs::daemon {
namespace {

// A panel that `auto` runs, at a level that a person chose, and a monitor that follows it.
struct UnderPlasma : testing::Test {
    UnderPlasma() {
        desk.wait(3s);
        desk.set(0, 60);
        desk.set(1, 70);
        desktops().setSession({1000, Desktop::Plasma});
        say(DesktopState::InStep);
    }

    Desktops& desktops() { return desk.lights().desktops; }
    void say(DesktopState state) { desktops().hear(agent, 1000, true, {Desktop::Plasma, state}); }
    std::pair<double, double> levelsAtRest() {
        desk.wait(5s);
        return {desk.percent(0), desk.percent(1)};
    }
    std::vector<policy::Lesson> lessons() { return desk[0].policy().learnedPreferences().lessons; }

    Desk desk{{{"amdgpu_bl0", "", Raw{400}}, {"DP-1", "111"}}, "[device.ddc-DP-1]\nfollow = 'amdgpu_bl0'\n"};
    std::shared_ptr<void> agent;
};

TEST_F(UnderPlasma, AFollowerDimsWithItsLeaderAndBothSlidersStay) {
    desk[0].setCeiling(Slider{180});
    desk[1].setCeiling(Slider{21});
    EXPECT_EQ(levelsAtRest(), std::pair(18.0, 28.0));
    EXPECT_EQ(desk[0].levelForDesktop(), Slider{600});
    EXPECT_EQ(desk[1].levelForDesktop(), Slider{70});
    desk[0].setCeiling(std::nullopt);
    EXPECT_EQ(desk[0].levelForDesktop(), Slider{600});
    EXPECT_EQ(levelsAtRest(), std::pair(60.0, 70.0));
}

TEST_F(UnderPlasma, AWriteEndsTheDim) {
    desk[0].setCeiling(Slider{180});
    desk.wait(3s);
    desk.write(0, 50);
    EXPECT_EQ(levelsAtRest().first, 50);
    EXPECT_EQ(desk[0].levelForDesktop(), Slider{500});
}

TEST_F(UnderPlasma, ADimIsNotKeptWhenTheDaemonIsKilled) {
    desk[0].setCeiling(Slider{180});
    desk.wait(3s);
    desk.kill();
    desk.start();
    EXPECT_EQ(levelsAtRest(), std::pair(60.0, 70.0));
}

TEST_F(UnderPlasma, AHeldWriteIsMadeOnlyIfTheAgentDoesNotAnswer) {
    desktops().hold(desk[0], Slider{200});
    say(DesktopState::InStep);
    EXPECT_EQ(levelsAtRest().first, 60);
    desktops().hold(desk[0], Slider{300});
    desk.wait(1100ms);
    EXPECT_EQ(desk.percent(0), 30);
    EXPECT_FALSE(desktops().holdsPlasmasWritesTo(desk[0]));
    say(DesktopState::InStep);
    EXPECT_TRUE(desktops().holdsPlasmasWritesTo(desk[0]));
}

TEST_F(UnderPlasma, ItsLastWriteIsNotHeldIfItLandsOrFailsAfterThePanelWasGivenBack) {
    desk.link(0).delay = 150ms;
    for (const int failures : {0, 1}) {
        say(DesktopState::Hdr);
        desk.write(0, 100);
        desk.wait(3s);
        desk.link(0).failures = failures;
        desk.write(0, 90);
        say(DesktopState::InStep);
        EXPECT_EQ(levelsAtRest(), std::pair(60.0, 70.0)) << failures;
        EXPECT_FALSE(desk[0].policy().paused());
    }
}

TEST_F(UnderPlasma, ADimThatComesBeforeItsLastWriteLandsIsKept) {
    desk.link(0).delay = 150ms;
    say(DesktopState::Hdr);
    desk.write(0, 90);
    say(DesktopState::InStep);
    desk[0].setCeiling(Slider{180});
    EXPECT_EQ(levelsAtRest().first, 18);
    desk[0].setCeiling(std::nullopt);
    EXPECT_EQ(levelsAtRest().first, 60);
}

TEST_F(UnderPlasma, NoRunOfDimsAndAbsencesBrightensItOrLosesTheChoice) {
    const auto taught = lessons();
    std::mt19937 random{1};
    for (int story = 0; story < 300; ++story) {
        for (int step = 0; step < 8; ++step) {
            const auto event = random() % 6;
            if (event == 0) {
                agent.reset();
            } else if (event == 1) {
                say(std::array{DesktopState::InStep, DesktopState::Hdr, DesktopState::UnknownVersion}[random() % 3]);
            } else if (event == 2) {
                desktops().setSession({static_cast<uid_t>(1000 + random() % 2), Desktop::Plasma});
            } else if (desktops().isActive(agent)) {
                const Slider ceiling{static_cast<int>(1 + random() % 1000)};
                desk[0].setCeiling(event == 3 ? std::nullopt : std::optional{ceiling});
            }
            desk.wait(Millis{random() % 1200});
            ASSERT_LE(desk.percent(0), 60) << story;
        }
        desktops().setSession({1000, Desktop::Plasma});
        agent.reset();
        ASSERT_EQ(levelsAtRest(), std::pair(60.0, 70.0)) << story;
        say(DesktopState::InStep);
        ASSERT_EQ(lessons().size(), taught.size()) << story;
        ASSERT_EQ(lessons().front().output, taught.front().output) << story;
    }
}

} // namespace
} // namespace blfs::daemon
