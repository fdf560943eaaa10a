// `match = "learned"`: what teaches a pair, and what keeps it.
#include "desk.hpp"

namespace blfs::daemon {
namespace {

// Matched by night, 10% to 30%, and by day, 80% to 65%.
struct LearnedMatch : testing::Test {
    LearnedMatch() {
        desk.wait(3s);
        teach(10, 30);
        teach(80, 65);
    }

    static std::string tablesWith(const std::string& match) {
        return "policy = 'manual'\n[device.ddc-DP-1]\nfollow = 'amdgpu_bl0'\nmatch = '" + match + "'\n";
    }
    void use(const std::string& match) {
        desk.configure(tablesWith(match));
        desk.rescan();
        desk.wait(3s);
    }
    void teach(int leader, int follower) {
        desk.set(0, leader);
        desk.set(1, follower);
    }
    double at(int leader) {
        desk.set(0, leader);
        return desk.percent(1);
    }
    void expectBothPairs() {
        EXPECT_EQ(desk[1].follower().matching().curve().pairs(), (policy::MatchedPairs{{0.1, 0.3}, {0.8, 0.65}}));
        EXPECT_EQ((std::array{at(10), at(40), at(80)}), (std::array{30.0, 45.0, 65.0}));
    }

    Desk desk{{{"amdgpu_bl0", "", Raw{400}}, {"DP-1", "111"}}, tablesWith("learned")};
};

TEST_F(LearnedMatch, OutlastsAReplugACrashAndAReboot) {
    desk.plug(1, false);
    desk.hardware[1].name = "HDMI-A-1";
    desk.plug(1, true);
    expectBothPairs();
    desk.kill();
    desk.start();
    expectBothPairs();
    desk.stop();
    desk.boot = "second";
    desk.start();
    expectBothPairs();
}

TEST_F(LearnedMatch, TheOffsetAndThePairsEachOutlastTheOthersUse) {
    use("offset");
    EXPECT_EQ(desk.percent(1), 80);
    teach(50, 40);
    use("learned");
    EXPECT_EQ(desk.percent(1), 50);
    expectBothPairs();
    teach(30, 55);
    use("offset");
    EXPECT_EQ(desk.percent(1), 20);
}

TEST_F(LearnedMatch, ALevelThatWasRightAlreadyIsKeptToo) {
    teach(40, 45);
    teach(80, 95);
    EXPECT_EQ(at(40), 45);
}

TEST_F(LearnedMatch, APresentationTeachesNothing) {
    ASSERT_TRUE(desk.lights().pause({}));
    desk.set(1, 100);
    desk.set(0, 40);
    EXPECT_EQ(desk.percent(1), 80);
    desk.lights().endPauses();
    expectBothPairs();
}

TEST_F(LearnedMatch, AScriptThatSetsOrStepsBothTeachesNothingInEitherOrder) {
    for (const auto& [first, second] : {std::pair{0, 1}, std::pair{1, 0}}) {
        for (const auto& percents : {std::array{50, 50}, std::array{60, 45}}) {
            desk.write(first, percents.at(first));
            desk.time.pass(10ms);
            desk.write(second, percents.at(second));
            desk.wait(3s);
            EXPECT_EQ(desk.percent(1), percents[1]);
            expectBothPairs();
        }
    }
}

TEST_F(LearnedMatch, ADimTeachesNothing) {
    for (const std::size_t light : {0, 1}) {
        desk[light].setScreen(policy::Screen::Dim, ignoreResult);
        desk.wait(5s);
        EXPECT_LT(desk.percent(1), 60);
        desk[light].setScreen(policy::Screen::On, ignoreResult);
        desk.wait(5s);
        EXPECT_EQ(desk.percent(1), 65);
    }
    expectBothPairs();
}

TEST_F(LearnedMatch, KeysUnderAShutLidTeachNothing) {
    desk.setLid(policy::Lid::Closed);
    for (int press = 0; press < 3; ++press) {
        desk[1].request(display::Request::step(1, 10), Origin::Group, ignoreResult);
        desk.wait(3s);
    }
    EXPECT_EQ(desk.percent(1), 95);
    desk.setLid(policy::Lid::Open);
    expectBothPairs();
}

TEST_F(LearnedMatch, AResetIsSavedAndMovesItAtOnce) {
    desk[1].tell(policy::Forget{});
    desk.wait(3s);
    EXPECT_EQ(desk.percent(1), 80);
    desk.kill();
    desk.start();
    EXPECT_EQ(at(10), 10);
}

} // namespace
} // namespace blfs::daemon
