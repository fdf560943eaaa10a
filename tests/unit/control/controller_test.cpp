#include "rig.hpp"

#include <gmock/gmock.h>

namespace blfs::daemon {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;

constexpr int unanswered = -1;

TEST(Writes, AreAnsweredWhenTheyLand) {
    Rig rig;
    rig.light.delay = 100ms;
    const Answer& answer = rig.write(700);
    rig.time.pass(99ms);
    EXPECT_EQ(answer.code, unanswered);
    EXPECT_THAT(rig.choices, IsEmpty());
    rig.time.pass(1ms);
    EXPECT_EQ(answer.code, 0);
    EXPECT_EQ(rig.light.raw.value, 700);
    EXPECT_THAT(rig.choices, ElementsAre(Choice::Client));
    EXPECT_TRUE(rig.time.idle());
}

TEST(Writes, OnlyTheNewestWaitsAndTheReplacedOneIsAnsweredAtOnce) {
    Rig rig;
    rig.write(600);
    const Answer& replaced = rig.write(700);
    EXPECT_EQ(replaced.code, unanswered);
    rig.write(800);
    EXPECT_EQ(replaced.code, 0);
    rig.time.pass(1s);
    EXPECT_THAT(rig.light.written, ElementsAre(600, 800));
}

TEST(Writes, OfTheValueInFlightShareItsOutcome) {
    Rig rig;
    rig.light.failures = 1;
    const Answer& first = rig.write(600);
    const Answer& second = rig.write(600);
    EXPECT_EQ(second.code, unanswered);
    rig.time.pass(1min);
    EXPECT_THAT(std::pair(first.code, second.code), Pair(EIO, EIO));
    EXPECT_THAT(rig.files(), Pair(500, 500));
    EXPECT_THAT(rig.light.written, IsEmpty());
}

TEST(Writes, DoNotWaitForALaterFade) {
    Rig rig;
    rig.light.delay = 1s;
    const Answer& slow = rig.write(200);
    EXPECT_EQ(rig.write(1000, 8s).code, 0);
    rig.time.pass(1s);
    EXPECT_EQ(slow.code, 0);
}

TEST(Writes, ToAMonitorReturnAtOnceAndNeverFade) {
    Rig rig{ddcMonitor};
    rig.light.failures = 2;
    EXPECT_EQ(rig.write(900, 5s).code, 0);
    rig.time.pass(1min);
    EXPECT_THAT(rig.light.written, ElementsAre(900));
}

TEST(Writes, ThatWaitWhenTheDisplayGoesGetAnError) {
    Rig rig;
    rig.write(600);
    rig.write(700);
    rig.writePower(4);
    EXPECT_EQ(rig.controller->finalLevel(), std::nullopt);
    rig.controller.reset();
    for (const Answer& answer : rig.answers) {
        EXPECT_THAT(std::pair(answer.times, answer.code), Pair(1, ENODEV));
    }
}

TEST(Writes, DuringAPauseAreMadeAfterIt) {
    Rig rig;
    rig.controller->suspendWrites();
    EXPECT_EQ(rig.write(700).code, 0);
    rig.time.pass(1s);
    EXPECT_THAT(rig.light.written, IsEmpty());
    rig.controller->resumeWrites();
    rig.time.pass(1s);
    EXPECT_THAT(rig.light.written, ElementsAre(700));
}

TEST(Writes, OfTheSameValueAreSkippedUnlessSomeoneElseHasWritten) {
    Rig rig;
    rig.write(700);
    rig.time.pass(1s);
    EXPECT_EQ(rig.write(700).code, 0);
    rig.light.raw = rig.light.kernelRaw = Raw{100};
    rig.write(700);
    rig.time.pass(1s);
    EXPECT_THAT(rig.light.written, ElementsAre(700, 700));
    EXPECT_THAT(rig.choices, ElementsAre(Choice::Client, Choice::Repeat, Choice::OtherWriter, Choice::Client));
}

TEST(Failures, ReachOnlyTheWriterWhoseValueWasRefused) {
    Rig rig;
    rig.light.failures = 1;
    const Answer& refused = rig.write(600);
    const Answer& landed = rig.write(700);
    rig.time.pass(1s);
    EXPECT_THAT(std::pair(refused.code, landed.code), Pair(EIO, 0));
    EXPECT_THAT(rig.files(), Pair(700, 700));
}

TEST(Failures, BringBackTheLastAcceptedValueThoughItWasNeverWritten) {
    Rig rig;
    rig.write(600);
    rig.write(700);
    const Answer& last = rig.write(800);
    rig.time.pass(1ms);
    rig.light.failures = 1;
    rig.time.pass(1min);
    EXPECT_EQ(last.code, EIO);
    EXPECT_THAT(rig.light.written, ElementsAre(600, 700));
    EXPECT_THAT(rig.choices, ElementsAre(Choice::Client));
}

TEST(Failures, AreToldToWatchersWhoMayHaveSeenTheValue) {
    Rig rig;
    rig.light.failures = 1;
    rig.write(600);
    rig.lastNotified = rig.files();
    rig.time.pass(1s);
    EXPECT_THAT(rig.lastNotified, Pair(500, 500));
    EXPECT_THAT(rig.choices, IsEmpty());
}

TEST(Failures, LetAPolicysMoveThroughThatCameMeanwhile) {
    for (const int failures : {0, 1}) {
        Rig rig;
        rig.light.failures = failures;
        rig.write(600);
        rig.controller->moveTo({{Output{1}}, {}});
        rig.time.pass(1min);
        EXPECT_EQ(rig.light.raw.value, failures == 0 ? 600 : 1000);
    }
}

TEST(Failures, InAFadeLeaveItsTargetToBeReachedLater) {
    Rig rig;
    rig.write(1000, 3s);
    rig.time.pass(1s);
    rig.light.failures = 5;
    rig.time.pass(2s);
    EXPECT_THAT(rig.files(), Pair(1000, rig.light.raw.value));
    EXPECT_THAT(rig.controller->failure(), testing::HasSubstr("the test's panel"));
    rig.time.pass(1min);
    EXPECT_THAT(rig.files(), Pair(1000, 1000));
    EXPECT_THAT(rig.controller->failure(), IsEmpty());
}

TEST(Fades, RiseSteadilyAtUpTo60WritesASecond) {
    Rig rig;
    EXPECT_EQ(rig.write(1000, 2s).code, 0);
    EXPECT_THAT(rig.files(), Pair(1000, 500));
    rig.time.pass(2100ms);
    EXPECT_EQ(std::ranges::adjacent_find(rig.light.written, std::greater_equal{}), rig.light.written.end());
    EXPECT_THAT(rig.light.written.size(), testing::AllOf(testing::Gt(100U), testing::Le(120U)));
    EXPECT_THAT(rig.lastNotified, Pair(1000, 1000));
}

TEST(Fades, WriteEachOfAFewLevelsOnce) {
    Rig rig;
    rig.write(505, 2s);
    rig.time.pass(3s);
    EXPECT_THAT(rig.light.written, ElementsAre(501, 502, 503, 504, 505));
}

TEST(Fades, AreNotSpedUpByAStreamOfTargets) {
    Rig rig;
    for (int slider = 1000; slider > 0; --slider) {
        rig.write(slider, 100ms);
        rig.time.pass(1ms);
    }
    EXPECT_LE(rig.light.written.size(), 63U);
}

TEST(Fades, TurnRoundWhereTheyAre) {
    Rig rig;
    rig.write(1000, 20s);
    rig.time.pass(2s);
    const int peak = rig.light.raw.value;
    rig.light.written.clear();
    rig.write(100, 300ms);
    rig.time.pass(1s);
    EXPECT_TRUE(std::ranges::is_sorted(rig.light.written, std::greater{}));
    EXPECT_THAT(rig.light.written.front(), testing::AllOf(testing::Le(peak), testing::Gt(peak - 60)));
    EXPECT_EQ(rig.light.raw.value, 100);
}

TEST(Fades, TakeTheEarlierEndWhenTheirTargetIsAskedForAgain) {
    for (const auto& [first, again] : {std::pair{50000ms, 300ms}, {300ms, 50000ms}}) {
        Rig rig;
        rig.write(1000, first);
        rig.write(1000, again);
        rig.time.pass(320ms);
        EXPECT_EQ(rig.light.raw.value, 1000);
    }
}

TEST(Fades, OfAPolicyBecomeTheUsersWhenTheirTargetIsWritten) {
    Rig rig;
    rig.controller->moveTo({{Output{1}}, {50s}});
    const Answer& answer = rig.write(1000);
    EXPECT_EQ(answer.code, unanswered);
    rig.time.pass(1ms);
    EXPECT_THAT(std::pair(answer.code, rig.light.raw.value), Pair(0, 1000));
    EXPECT_THAT(rig.choices, ElementsAre(Choice::Client));
}

TEST(Fades, ThatAHoldInterruptedEndAfterIt) {
    Rig rig;
    rig.controller->moveTo({{Output{1}}, {50s}});
    rig.time.pass(1s);
    rig.controller->comeToRest(false);
    rig.controller->suspendWrites();
    rig.controller->resumeWrites();
    rig.time.pass(1s);
    EXPECT_THAT(rig.lastNotified, Pair(1000, 1000));
}

TEST(Darkness, ByAPolicyHasARecoveryUntilTheFadeOutOfItEnds) {
    Rig rig;
    rig.switchOffByPolicy();
    EXPECT_TRUE(rig.light.dark());
    EXPECT_EQ(rig.light.recoveryLevel, Raw{500});
    EXPECT_EQ(rig.controller->finalLevel(), Raw{500});
    rig.write(800, 1s);
    rig.time.pass(500ms);
    EXPECT_EQ(rig.light.recoveryLevel, Raw{800});
    rig.time.pass(1s);
    EXPECT_EQ(rig.light.recoveryLevel, std::nullopt);
}

TEST(Darkness, ByAPolicyEndsWithTheDaemonAndAClientsStays) {
    Rig byPolicy;
    byPolicy.switchOffByPolicy();
    Rig byClient{kernelPanel, straightConfig(curve::Zero::Off)};
    byClient.write(0);
    for (Rig* rig : {&byPolicy, &byClient}) {
        rig->controller->comeToRest(true);
        rig->time.pass(1s);
        EXPECT_EQ(rig->light.raw.value, rig == &byPolicy ? 500 : 0);
    }
}

TEST(Darkness, IsLeftWithinASecondOfTheLastFailure) {
    Rig rig;
    rig.switchOffByPolicy();
    rig.light.failures = 1000;
    const Answer& answer = rig.write(800);
    rig.time.pass(1min);
    EXPECT_EQ(answer.code, EIO);
    rig.light.failures = 0;
    rig.time.pass(1010ms);
    EXPECT_EQ(rig.light.raw.value, 800);
}

TEST(Darkness, ByAClientIsLeftDespiteFailures) {
    Rig rig{kernelPanel, straightConfig(curve::Zero::Off)};
    rig.write(0);
    rig.time.pass(1s);
    rig.light.failures = 3;
    rig.write(800);
    rig.time.pass(1s);
    EXPECT_EQ(rig.light.raw.value, 800);
}

TEST(Darkness, IsNotWrittenAgainOnceAFadeOutOfItHasBegun) {
    Rig rig;
    rig.switchOffByPolicy();
    rig.write(800, 1s);
    rig.controller->rewrite();
    rig.time.pass(2s);
    EXPECT_EQ(std::ranges::count(rig.light.written, 0), 1);
}

TEST(Darkness, UsesBlPowerWhereNoRawValueIsDarkAndUndoesItIfRefused) {
    auto config = straightConfig(curve::Zero::Off);
    config.curve.rawRange = RawRange{Raw{1}, Raw{1000}};
    Rig rig{kernelPanel, config};
    rig.write(0);
    rig.time.pass(1ms);
    EXPECT_TRUE(rig.light.power != 0 && rig.light.recoveryPower);
    rig.light.failures = 3;
    rig.time.pass(2s);
    EXPECT_EQ(rig.answers.back().code, EIO);
    EXPECT_FALSE(rig.light.dark() || rig.light.recoveryPower);
}

TEST(Darkness, ThroughBlPowerEndsDespiteFailures) {
    for (const auto& traits : {kernelPanel, firmwarePanel}) {
        Rig rig{traits};
        rig.writePower(4);
        EXPECT_EQ(rig.controller->target(), Slider{500});
        rig.time.pass(1s);
        EXPECT_TRUE(rig.light.dark() && rig.controller->switchedOffByClient());
        rig.light.failures = 3;
        rig.writePower(0);
        EXPECT_EQ(rig.controller->power(), traits.kernelSeesWrites ? 4 : 0);
        rig.time.pass(2s);
        EXPECT_THAT(std::pair(rig.light.raw.value, rig.light.power), Pair(500, 0));
    }
}

TEST(Darkness, ThatWasRefusedIsNotTriedAgain) {
    Rig rig{firmwarePanel};
    rig.light.failures = 1;
    const Answer& answer = rig.writePower(4);
    rig.time.pass(1min);
    EXPECT_THAT(std::pair(answer.code, rig.controller->power()), Pair(EIO, 0));
    EXPECT_FALSE(rig.light.dark());
}

DisplaySetup withCurve(const Rig& rig, curve::Kind kind) {
    auto config = rig.controller->setup().config;
    config.curve.kind = kind;
    return rig.controller->setup().with(config).value();
}

TEST(Reloads, KeepTheLightAndMoveTheSlider) {
    Rig rig;
    rig.controller->reconfigure(withCurve(rig, curve::Kind::Square), DisplayController::Keep::Light);
    rig.time.pass(1s);
    EXPECT_THAT(rig.light.written, IsEmpty());
    EXPECT_NEAR(rig.lastNotified.first, 707, 2);
}

TEST(Reloads, DoNotAnswerForAWriteThatIsStillToBeTried) {
    Rig rig;
    rig.write(600);
    const Answer& waiting = rig.write(700);
    rig.controller->reconfigure(withCurve(rig, curve::Kind::Square), DisplayController::Keep::Slider);
    rig.time.pass(1ms);
    rig.light.failures = 1;
    rig.time.pass(1s);
    EXPECT_EQ(waiting.code, EIO);
}

TEST(Reloads, DoNotTurnTheDimmestLevelIntoOff) {
    Rig rig;
    rig.write(0);
    rig.time.pass(1s);
    rig.controller->reconfigure(rig.controller->setup().with(straightConfig(curve::Zero::Off)).value(),
                                DisplayController::Keep::Slider);
    rig.time.pass(1s);
    EXPECT_FALSE(rig.light.dark());
}

} // namespace
} // namespace blfs::daemon
