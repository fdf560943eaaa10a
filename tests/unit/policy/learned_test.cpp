#include "backlightfs/policy/levels.hpp"
#include "backlightfs/policy/personal_curve.hpp"
#include "driver.hpp"

#include <gtest/gtest.h>

namespace blfs::policy {
namespace {

using namespace std::chrono_literals;

// Levels here are lightness, 0 to 1. The default curve gives 0.40 at 20 lux, 0.56 at 100 and 0.93 at 2000.
class Desk : public Driver {
public:
    explicit Desk(double lux, const Parameters& parameters = {}, const Start& start = {.light = {Output{0.5}}})
        : Driver{Kind::Learned, parameters, start} {
        room(lux);
    }

    void room(double lux) { shine(lux, 20s); }
    void write(double lightness) { send(UserLight{{fromLightness(lightness)}}); }
    void choose(double lightness) {
        send(Key::Up);
        write(lightness);
        wait(1s);
    }
    void type(Millis length) {
        for (Millis typed{0}; typed < length; typed += 200ms) {
            wait(200ms);
            send(Key::Other);
        }
    }
    [[nodiscard]] double level() const { return toLightness(light().output); }
    [[nodiscard]] double levelIn(double lux) {
        room(lux);
        return level();
    }
    [[nodiscard]] std::vector<Lesson> lessons() { return (*this)->learnedPreferences()->lessons; }
};

TEST(Learned, AChoiceHoldsExactlyWhileTheRoomIsAlikeAndLeavesFarLightAlone) {
    Desk desk{200};
    const double bright = Desk{2500}.level();
    desk.choose(0.5);
    EXPECT_NEAR(desk.levelIn(280), 0.5, 1e-9);
    EXPECT_NEAR(desk.levelIn(140), 0.5, 1e-9);
    EXPECT_NEAR(desk.levelIn(2500), bright, 0.001);
    EXPECT_NEAR(desk.levelIn(200), 0.5, 0.005);
}

TEST(Learned, AChoiceComesBackThoughTheFilterTakesTheChangeInParts) {
    for (Millis debounce = 100ms; debounce < 2s; debounce += 100ms) {
        Parameters parameters;
        parameters.adaptive.brightenDebounce = parameters.adaptive.darkenDebounce = debounce;
        Desk desk{20, parameters};
        desk.choose(0.35);
        for (const double lux : {60, 200, 700, 2000}) {
            desk.room(lux);
            EXPECT_NEAR(desk.levelIn(20), 0.35, 0.025) << debounce.count() << " ms, from " << lux;
        }
    }
}

TEST(Learned, SeveralTriesAreOneLesson) {
    Desk desk{100};
    for (const double lightness : {0.6, 0.9, 0.8, 0.7}) {
        desk.choose(lightness);
    }
    ASSERT_EQ(desk.lessons().size(), 1U);
    EXPECT_NEAR(toLightness(desk.lessons()[0].output), 0.7, 1e-9);
}

TEST(Learned, AChoiceBelongsToTheNewLightBeforeTheFilterBelievesIt) {
    Desk desk{2000};
    desk.shine(20, 2s);
    desk.choose(0.3);
    EXPECT_NEAR(desk.levelIn(20), 0.3, 1e-9);
    EXPECT_EQ(desk.lessons().at(0).lux, Lux{20});

    desk.shine(400, 2s);
    desk.choose(0.8);
    desk.room(50);
    EXPECT_EQ(desk.lessons().at(1).lux, Lux{400});
}

TEST(Learned, TheUsersOwnShadowDoesNotMisplaceALesson) {
    Desk desk{400};
    desk.shine(40, 1s);
    desk.choose(0.6);
    EXPECT_NEAR(desk.levelIn(400), 0.6, 1e-9);
    EXPECT_EQ(desk.lessons().at(0).lux, Lux{400});
}

Desk withAHabit() {
    Desk desk{100};
    desk.choose(0.7);
    desk.room(2000);
    desk.shine(100, 30min);
    return desk;
}

TEST(Learned, OneFilmIsObeyedAndBendsNothing) {
    Desk desk = withAHabit();
    desk.choose(0.4);
    desk.shine(100, 2h);
    EXPECT_NEAR(desk.level(), 0.4, 1e-9);
    desk.room(2000);
    EXPECT_NEAR(desk.levelIn(100), 0.7, 0.005);
    desk.shine(100, 30min);
    EXPECT_EQ(desk.lessons().size(), 1U);
}

TEST(Learned, AFilmsLevelDoesNotOutlastTheNight) {
    Desk desk = withAHabit();
    desk.choose(0.4);
    desk.wait(10h);
    desk->resume(desk.now());
    EXPECT_NEAR(desk.levelIn(100), 0.7, 0.005);
}

TEST(Learned, TheSecondTimeItIsAChangeOfTaste) {
    Desk desk = withAHabit();
    for (int times = 0; times < 2; ++times) {
        desk.choose(0.4);
        desk.room(2000);
        desk.room(100);
    }
    EXPECT_NEAR(desk.level(), 0.4, 0.04);
}

TEST(Learned, GoingBackUndoesALessonEverywhere) {
    Desk desk{100};
    const double before = desk.level();
    desk.choose(0.25);
    desk.shine(100, 2h);
    desk.choose(before);
    EXPECT_TRUE(desk.lessons().empty());
}

TEST(Learned, OneChoiceOfNearDarknessInDaylightIsNotLearnt) {
    Desk desk{2000};
    desk.choose(0.02);
    EXPECT_NEAR(desk.level(), 0.02, 1e-9);
    EXPECT_NEAR(desk.levelIn(100), Desk{100}.level(), 0.001);
}

TEST(Learned, ADimHoldsWhateverTheRoomDoesAndItsRestoreLeavesNoTrace) {
    for (const int levels : {65535, 100, 7}) {
        Desk desk{100, {}, {.levels = levels, .light = {Output{0.5}}}};
        const Lighting before = lightOf(levelOf(desk.light(), levels), levels);
        const Lighting dim = lightOf(1, levels);
        desk.send(UserLight{dim});
        desk.room(2000);
        EXPECT_EQ(desk.light(), dim);
        desk.send(Activity{});
        desk.send(UserLight{before});
        desk.wait(1s);
        EXPECT_NEAR(desk.level(), Desk{2000}.level(), 0.001) << levels;
        EXPECT_TRUE(desk.lessons().empty());
    }
}

TEST(Learned, AnIdleLevelThatIsBrighterIsRestoredWithoutALesson) {
    for (const double lux : {2, 2000}) {
        Desk desk{2};
        const double before = desk.level();
        desk.write(0.5);
        desk.shine(2, 1s);
        desk.room(lux);
        desk.send(Activity{});
        desk.write(before);
        desk.wait(1s);
        EXPECT_NEAR(desk.level(), Desk{lux}.level(), 0.001);
        EXPECT_TRUE(desk.lessons().empty());
    }
}

TEST(Learned, ARestoreUndoesEveryStageOfADimInAFadingLight) {
    Desk desk{2000};
    desk.choose(0.8);
    desk.room(2000);
    for (const auto& [lux, stage] : {std::pair{1000, 0.6}, {500, 0.3}, {250, 0.1}}) {
        desk.shine(lux, 1s);
        desk.write(stage);
        desk.shine(lux, 5s);
    }
    desk.send(Activity{});
    desk.write(0.79);
    EXPECT_NEAR(desk.levelIn(2000), 0.8, 0.005);
    EXPECT_FALSE(desk->yielding());
    EXPECT_EQ(desk.lessons().size(), 1U);
}

TEST(Learned, ADimThatNothingRestoresEndsOnceTheUserIsBackInOtherLight) {
    Desk desk{20};
    desk.write(0.05);
    desk.wait(1s);
    EXPECT_FALSE(desk->needs().nextInput);
    EXPECT_NEAR(desk.levelIn(2000), 0.05, 1e-9);
    EXPECT_TRUE(desk->needs().nextInput);
    desk.send(Idle{0ms});
    EXPECT_FALSE(desk->needs().nextInput);
    desk.wait(4s);
    EXPECT_NEAR(desk.level(), Desk{2000}.level(), 0.001);
}

TEST(Learned, AWriteByNobodyHoldsInThatRoomOnly) {
    Desk desk{100};
    const double before = desk.level();
    desk.write(0.9);
    EXPECT_NEAR(desk.levelIn(120), 0.9, 1e-9);
    desk.room(5);
    EXPECT_NEAR(desk.levelIn(100), before, 0.001);
}

TEST(Learned, ADarkerRestoreAtBootIsNoDim) {
    Driver driver{Kind::Learned};
    driver.shine(100, 1s);
    driver.send(userSets(0.05));
    driver.shine(100, 1s);
    driver.shine(2000, 20s);
    EXPECT_GT(driver.output(), 0.8);
}

TEST(Learned, APowerManagersWriteIsNoLessonThoughTheUserTypes) {
    Desk desk{100};
    desk.type(2s);
    desk.send(Power::Battery);
    desk.write(0.3);
    desk.type(2s);
    EXPECT_NEAR(desk.level(), 0.3, 1e-9);
    EXPECT_TRUE(desk.lessons().empty());
}

TEST(Learned, TheBatterysShareAppliesToTheCurveAndToAChoice) {
    Parameters parameters;
    parameters.learned.batteryPercent = 80;
    Desk desk{100, parameters};
    desk.choose(0.7);
    desk.send(Power::Battery);
    EXPECT_NEAR(desk.level(), 0.56, 1e-9);
    desk.choose(0.4);
    EXPECT_NEAR(desk.level(), 0.4, 1e-9);
    desk.send(Power::Ac);
    EXPECT_NEAR(desk.level(), 0.5, 1e-9);
    desk.room(2000);
    EXPECT_NEAR(desk.levelIn(100), 0.5, 0.005);
}

TEST(Learned, YieldsToWritesThatFollowTheLightAndTakesBackTheirLessons) {
    for (const bool typing : {false, true}) {
        Desk desk{100};
        desk.choose(0.6);
        const auto lessons = desk.lessons();
        for (const auto& [lux, lightness] : {std::pair{400, 0.8}, {100, 0.5}, {400, 0.8}}) {
            desk.send(Lux{1.0 * lux});
            typing ? desk.type(1s) : desk.wait(1s);
            desk.write(lightness);
            typing ? desk.type(6s) : desk.wait(6s);
        }
        EXPECT_TRUE(desk->yielding()) << typing;
        EXPECT_EQ(desk.lessons(), lessons);
        desk.shine(400, 1h);
        EXPECT_TRUE(desk->yielding());
        EXPECT_NEAR(desk.levelIn(100), 0.6, 0.005);
        EXPECT_FALSE(desk->yielding());
    }
}

TEST(Learned, ADesktopsFirstWriteIsTakenBackThoughAKeystrokeCameJustBefore) {
    Desk desk{200};
    for (int reading = 0; reading < 15; ++reading) {
        desk.send(Lux{350.0 + reading % 2});
        desk.type(reading == 0 ? 200ms : 800ms);
        desk.write(0.8 + 0.01 * (reading % 2));
    }
    EXPECT_TRUE(desk->yielding());
    EXPECT_TRUE(desk.lessons().empty());
}

TEST(Learned, APersonWhoAnswersEachChangeOfLightAtOnceIsNoDesktop) {
    Desk desk{2};
    for (const auto& [lux, lightness] : {std::pair{20, 0.45}, {200, 0.7}, {2000, 0.85}, {20000, 0.95}}) {
        desk.shine(lux, 1s);
        desk.send(Key::Other);
        desk.write(lightness);
        desk.shine(lux, 9s);
    }
    EXPECT_FALSE(desk->yielding());
    EXPECT_EQ(desk.lessons().size(), 4U);
}

TEST(Learned, ADesktopThatWritesBackOurLevelRoundedIsNeitherChasedNorYieldedTo) {
    Desk desk{100};
    for (const double lux : {400, 20, 2000, 100}) {
        const double before = desk.level();
        while (desk.level() == before) {
            desk.shine(lux, 250ms);
        }
        const double rounded = std::round(desk.level() * 20) / 20;
        desk.write(rounded);
        EXPECT_NEAR(desk.levelIn(lux), rounded, 1e-9);
    }
    EXPECT_FALSE(desk->yielding());
}

TEST(Learned, UnderAShutLidNothingIsFollowedOrLearnt) {
    Desk desk{400};
    const double before = desk.level();
    desk.shine(1, 1s);
    desk.send(Lid::Closed);
    EXPECT_EQ(desk.levelIn(0), before);
    desk.choose(0.3);
    desk.send(Lid::Open);
    EXPECT_NEAR(desk.levelIn(400), 0.3, 1e-9);
    EXPECT_TRUE(desk.lessons().empty());
}

TEST(Learned, StartsWhereAdaptiveLeftOff) {
    const Start start{.light = {Output{0.5}},
                      .preferences = {AdaptivePreferences{-0.125, UserPoint{Lux{320.5}, Output{0.3}}}}};
    Desk desk{320.5, {}, start};
    EXPECT_NEAR(desk.output(), 0.3, 0.002);
    EXPECT_EQ(desk->learnedPreferences()->adjustment, -0.125);
    desk.send(Forget{});
    EXPECT_EQ(desk->learnedPreferences(), LearnedPreferences{});
    EXPECT_NEAR(desk.level(), Desk{320.5}.level(), 1e-9);
}

} // namespace
} // namespace blfs::policy
