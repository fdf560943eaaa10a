#include "driver.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace blfs::policy {
namespace {

using namespace std::chrono_literals;

const AdaptiveParameters defaults;

Start restartWith(const std::optional<AdaptivePreferences>& learned) {
    Start start;
    start.preferences.adaptive = learned;
    return start;
}

Parameters physical() {
    Parameters parameters;
    parameters.adaptive.lux = {0, 1000};
    parameters.adaptive.nits = {0, 500};
    parameters.adaptive.panelNits = {0, 500};
    parameters.adaptive.panelOutput = {0, 1};
    parameters.adaptive.profiles = {{"film", {2, 0.1}}, {"wild", {9, -9}}};
    return parameters;
}

TEST(Adaptive, BrightensAfterTheDebounceAndIgnoresAShadow) {
    Driver driver{Kind::Adaptive};
    EXPECT_FALSE(driver->target());
    driver.shine(100, 20s);
    EXPECT_DOUBLE_EQ(driver.output(), 0.24);
    EXPECT_EQ(driver.ramp().rate, defaults.rampFast);
    driver.shine(1, 7s);
    driver.shine(100, 20s);
    driver.shine(800, 3750ms);
    EXPECT_DOUBLE_EQ(driver.output(), 0.24);
    driver.shine(800, 250ms);
    EXPECT_DOUBLE_EQ(driver.output(), 0.6);
    EXPECT_EQ(driver.ramp().rate, defaults.rampSlow);
    EXPECT_FALSE(driver->deadline());
}

TEST(Adaptive, ASampleReplacedInItsMillisecondStillRestartsTheDebounce) {
    Driver driver{Kind::Adaptive};
    driver.shine(100, 20s);
    driver.shine(800, 2s);
    driver.send(Lux{100});
    driver.shine(800, 3750ms);
    EXPECT_DOUBLE_EQ(driver.output(), 0.24);
    driver.wait(250ms);
    EXPECT_DOUBLE_EQ(driver.output(), 0.6);
}

TEST(Adaptive, DimsAndWakesWithNoSampleEver) {
    Driver driver{Kind::Adaptive};
    driver.send(Screen::Dim);
    EXPECT_DOUBLE_EQ(driver.output(), 0.05);
    EXPECT_EQ(driver->needs().luxPeriod, 250ms);
    driver.send(Screen::Doze);
    EXPECT_EQ(driver.light(), Lighting{Output{0}});
    EXPECT_EQ(driver->needs(), Needs{});
    driver.send(Screen::Off);
    EXPECT_TRUE(driver.light().off);
    driver.send(Screen::On);
    EXPECT_EQ(driver.light(), Lighting{Output{0.5}});
}

TEST(Adaptive, DimIsAlwaysAVisibleStepDown) {
    Driver driver{Kind::Adaptive};
    driver.shine(5, 1s);
    driver.send(Screen::Dim);
    EXPECT_NEAR(driver.output(), 0.02, 1e-12);
}

TEST(Adaptive, KeepsTheUsersLevelUntilALongSleepEndsInOtherLight) {
    Driver driver{Kind::Adaptive};
    driver.shine(100, 1s);
    driver.send(userSets(0.4));
    driver.shine(100, 60s);
    EXPECT_DOUBLE_EQ(driver.output(), 0.4);
    driver.send(Screen::Off);
    driver.wait(300s);
    driver.send(Screen::On);
    EXPECT_DOUBLE_EQ(driver.output(), 0.4);
    driver.shine(800, 1s);
    EXPECT_DOUBLE_EQ(driver.output(), 0.6);
    EXPECT_EQ(driver->adaptivePreferences(), AdaptivePreferences{});
}

TEST(Adaptive, ARestartKeepsTheAdjustmentButThePointOnlyInLikeLight) {
    Driver taught{Kind::Adaptive};
    taught.shine(100, 1s);
    taught.send(userSets(0.4));
    const AdaptivePreferences learned = taught->adaptivePreferences().value();
    ASSERT_GT(learned.adjustment, 0.1);

    Driver near{Kind::Adaptive, {}, restartWith(learned)};
    near.shine(120, 1s);
    EXPECT_EQ(near->adaptivePreferences(), learned);

    Driver far{Kind::Adaptive, {}, restartWith(learned)};
    far.shine(800, 1s);
    EXPECT_EQ(far->adaptivePreferences(), (AdaptivePreferences{learned.adjustment, {}}));
    EXPECT_DOUBLE_EQ(far.output(), std::pow(0.6, std::pow(3, -learned.adjustment)));
}

TEST(Adaptive, TheUsersOffLastsUntilTheCurveAsksForLight) {
    Driver driver{Kind::Adaptive};
    driver.shine(100, 1s);
    driver.send(UserLight{{Output{0}, true}});
    driver.shine(100, 20s);
    EXPECT_TRUE(driver.light().off);
    driver.shine(3000, 20s);
    driver.shine(100, 30s);
    EXPECT_EQ(driver.light(), Lighting{Output{0}});
}

TEST(Adaptive, AProfileCorrectsThePhysicalCurveUntilTheUserChooses) {
    Driver driver{Kind::Adaptive, physical()};
    driver.shine(500, 1s);
    driver.send(Profile{"film"});
    EXPECT_NEAR(driver.output(), 0.25 * std::exp(0.1), 1e-9);
    driver.send(Profile{"wild"});
    EXPECT_NEAR(driver.output(), 0.25 * std::exp(-0.6), 1e-9);
    driver.send(Profile{"unknown"});
    EXPECT_NEAR(driver.output(), 0.5, 1e-9);
    driver.send(Profile{"film"});
    driver.send(userSets(0.7));
    EXPECT_NEAR(driver.output(), 0.7, 1e-9);
}

TEST(Adaptive, HighBrightnessNeedsStrongLightAndTimeInTheBudget) {
    Parameters parameters;
    parameters.adaptive.highBrightness = HighBrightness{0.9, 10000, 1000s, 100s};
    Driver driver{Kind::Adaptive, parameters};
    driver.shine(6000, 20s);
    EXPECT_DOUBLE_EQ(driver.output(), 0.9);
    driver.shine(20000, 4s + 99s);
    EXPECT_DOUBLE_EQ(driver.output(), 1);
    driver.wait(1s);
    EXPECT_DOUBLE_EQ(driver.output(), 0.9);
    driver.wait(919s);
    EXPECT_DOUBLE_EQ(driver.output(), 0.9);
    driver.wait(1s);
    EXPECT_DOUBLE_EQ(driver.output(), 1);
    driver.shine(6000, 20s);
    EXPECT_DOUBLE_EQ(driver.output(), 0.9);
}

TEST(Adaptive, TuningKeepsWhatWasTaughtAndResumeForgetsTheLight) {
    Driver driver{Kind::Adaptive};
    driver.shine(100, 1s);
    driver.send(userSets(0.4));
    Parameters capped;
    capped.adaptive.outputMax = 0.45;
    driver->tune(capped, driver.now());
    EXPECT_DOUBLE_EQ(driver.output(), 0.4);
    driver->resume(driver.now());
    driver.send(Lux{5000});
    EXPECT_DOUBLE_EQ(driver.output(), 0.45);
    EXPECT_TRUE(driver->adaptivePreferences()->point);
}

} // namespace
} // namespace blfs::policy
