#include "backlightfs/policy/fade.hpp"
#include "backlightfs/policy/levels.hpp"
#include "driver.hpp"

#include <gtest/gtest.h>

namespace blfs::policy {
namespace {

using namespace std::chrono_literals;

constexpr int levels = 19200;

Start startWithSensor(bool takesOver = false) {
    return {.levels = levels, .light = {Output{0.25}}, .hasSensor = true, .takesOver = takesOver};
}

int level(const Driver& driver) {
    return levelOf(driver.light(), levels);
}

TEST(Manual, ReturnsToExactlyTheUsersLight) {
    Driver driver{Kind::Manual};
    driver.send(Lux{1000});
    driver.send(Screen::On);
    EXPECT_FALSE(driver->target());
    EXPECT_EQ(driver->needs(), Needs{});
    driver.send(userSets(0.7312));
    driver.send(Screen::Dim);
    EXPECT_EQ(driver.light(), Lighting{Output{0.1}});
    driver.send(Screen::Doze);
    EXPECT_EQ(driver.light(), Lighting{Output{0}});
    driver.send(Screen::Off);
    EXPECT_TRUE(driver.light().off);
    driver.send(Screen::On);
    EXPECT_EQ(driver.light(), Lighting{Output{0.7312}});
}

TEST(Stepped, BootsAtFortyPercentUnlessItTakesOver) {
    Driver booted{Kind::Stepped, {}, startWithSensor()};
    EXPECT_DOUBLE_EQ(booted.output(), 0.4);
    booted.send(Lux{500});
    EXPECT_EQ(level(booted), 19200);
    EXPECT_EQ(booted.ramp().duration, 2s);
    booted->setSensorPresent(false, booted.now());
    EXPECT_EQ(level(booted), 19200);
    booted.send(Power::Battery);
    EXPECT_EQ(level(booted), 11929);
    EXPECT_EQ(booted.ramp().duration, 200ms);

    EXPECT_DOUBLE_EQ(Driver(Kind::Stepped, {}, startWithSensor(true)).output(), 0.25);
}

TEST(Stepped, ALitChoiceStaysLitAndEndsTheSampling) {
    Driver driver{Kind::Stepped, {}, startWithSensor()};
    EXPECT_EQ(driver->needs(), (Needs{1s, true, false}));
    driver.send(userSets(0));
    EXPECT_EQ(level(driver), 125);
    EXPECT_EQ(driver->needs(), (Needs{{}, true, false}));
    driver.send(Key::Down);
    driver.send(Key::Volume);
    EXPECT_TRUE(driver.light().off);
    EXPECT_TRUE(driver->needs().activity);
    driver.send(Activity{});
    EXPECT_EQ(level(driver), 125);
    EXPECT_EQ(driver.ramp().duration, 0ms);
}

TEST(Stepped, IdleTimeStartsWhenItIsSwitchedOn) {
    Driver driver{Kind::Stepped, {}, startWithSensor()};
    driver.send(Lux{0});
    driver.wait(1h);
    Parameters parameters;
    parameters.stepped.dimAfter = 10s;
    parameters.stepped.offAfter = 15s;
    driver->tune(parameters, driver.now());
    driver.wait(9999ms);
    EXPECT_EQ(level(driver), 11929);
    driver.wait(1ms);
    EXPECT_EQ(level(driver), 1920);
    driver.wait(5s);
    EXPECT_EQ(driver->screen(), Screen::Off);
    EXPECT_EQ(driver->needs(), (Needs{{}, true, true}));
    driver->resume(driver.now());
    EXPECT_EQ(level(driver), 11929);
}

TEST(Frontlight, StartsDarkUnlessItTakesOver) {
    EXPECT_TRUE(Driver(Kind::Frontlight, {}, startWithSensor()).light().off);
    Driver driver{Kind::Frontlight, {}, startWithSensor(true)};
    EXPECT_EQ(level(driver), 1391);
    driver.wait(5s);
    EXPECT_TRUE(driver.light().off);
}

TEST(Frontlight, IgnoresSmallChangesOnlyAtRest) {
    Driver driver{Kind::Frontlight, {}, startWithSensor()};
    driver.send(Activity{});
    driver.send(Lux{2.5}); // 45%
    EXPECT_EQ(level(driver), 1391);
    driver.send(Lux{10}); // 75%, 600 ms away
    EXPECT_DOUBLE_EQ(driver.ramp().rate, 1 / 1.5);
    EXPECT_DOUBLE_EQ(driver.ramp().gamma, 2.5);
    driver.wait(500ms);
    driver.send(Lux{25}); // 80%
    EXPECT_EQ(level(driver), 10991);
    driver.wait(500ms);
    driver.send(Lux{10});
    EXPECT_EQ(level(driver), 10991);
}

TEST(Frontlight, TheUsersLevelHoldsUntilTheLightGoesOff) {
    Driver driver{Kind::Frontlight, {}, startWithSensor()};
    driver.send(userSets(0));
    driver.shine(100, 4s);
    EXPECT_EQ(level(driver), 1);
    driver.wait(1s);
    driver.send(Key::Other);
    EXPECT_EQ(level(driver), levels);
}

TEST(Frontlight, ComesBackWhenTheSensorGoesInSunlight) {
    Driver driver{Kind::Frontlight, {}, startWithSensor()};
    driver.send(Lux{5000});
    driver.send(Key::Other);
    EXPECT_TRUE(driver.light().off);
    driver->setSensorPresent(false, driver.now());
    EXPECT_EQ(level(driver), 1391);
}

TEST(Frontlight, ManualModeNeedsNothingAndObeysScreenOff) {
    Parameters parameters;
    parameters.frontlight.mode = FrontlightMode::Manual;
    Driver driver{Kind::Frontlight, parameters, startWithSensor()};
    EXPECT_EQ(driver->needs(), Needs{});
    driver.send(Screen::Off);
    driver.send(Key::Other);
    EXPECT_TRUE(driver.light().off);
    driver.send(Screen::On);
    EXPECT_EQ(level(driver), 3394);
}

TEST(Fade, ADurationIsEvenInLightness) {
    Fade fade;
    fade.start(Output{0}, Output{1}, {.duration = 1s}, 0ms);
    EXPECT_NEAR(fade.at(500ms).value, 0.1842, 1e-4);
    fade.stop();
    EXPECT_FALSE(fade.running(500ms));
}

TEST(Fade, KeepsAFasterRateUnlessItReverses) {
    Fade fade;
    fade.start(Output{0}, Output{0.5}, {.rate = 1}, 0ms);
    fade.start(fade.at(200ms), Output{1}, {.rate = 0.1}, 200ms);
    EXPECT_NEAR(fade.at(600ms).value, 0.6, 1e-9);
    fade.start(fade.at(600ms), Output{0}, {.rate = 0.1}, 600ms);
    EXPECT_NEAR(fade.at(1600ms).value, 0.5, 1e-9);
}

} // namespace
} // namespace blfs::policy
