#include "driver.hpp"

#include <gtest/gtest.h>

namespace blfs::policy {
namespace {

using namespace std::chrono_literals;

struct KeyboardDriver : Driver {
    KeyboardDriver() : Driver{Kind::Activity, {}, {.light = {}, .hasSensor = true}} {}

    [[nodiscard]] double share() const { return light().off ? 0 : output(); }

    void typeIn(double lux) {
        send(Key::Other);
        shine(lux, 1s);
    }
};

TEST(Activity, WaitsForTheRoomBeforeItLightsButNotForGood) {
    KeyboardDriver keyboard;
    keyboard.typeIn(0);
    keyboard.wait(1min);
    EXPECT_FALSE(keyboard->needs().luxPeriod);
    EXPECT_FALSE(keyboard->deadline());
    keyboard.send(Key::Other);
    EXPECT_EQ(keyboard.share(), 0);
    keyboard.wait(1s);
    EXPECT_EQ(keyboard.share(), 0.4);
}

TEST(Activity, HasHysteresisAndIgnoresAStraySample) {
    KeyboardDriver keyboard;
    for (const auto& [lux, share] : {std::pair{19, 0.4}, {20, 0.0}, {16, 0.0}, {15, 0.4}}) {
        keyboard.typeIn(lux);
        EXPECT_EQ(keyboard.share(), share) << lux;
    }
    keyboard.send(Lux{900});
    EXPECT_EQ(keyboard.share(), 0.4);
}

TEST(Activity, UndoesADesktopsRestoreBackToTheUsersOwnChoice) {
    KeyboardDriver keyboard;
    keyboard.typeIn(0);
    keyboard.send(userSets(0.8));
    for (const Lighting idle : {Lighting{Output{0.3}}, Lighting{{}, true}}) {
        keyboard.wait(1min);
        keyboard.send(UserLight{idle});
        EXPECT_EQ(keyboard.light(), idle);
    }
    keyboard.typeIn(0);
    keyboard.send(userSets(0.5));
    keyboard.wait(1h);
    EXPECT_EQ(keyboard.share(), 0.8);
}

TEST(Activity, TakesTheFirmwaresKeyForAChoiceEvenAsTheFirstInput) {
    KeyboardDriver keyboard;
    keyboard.wait(1min);
    keyboard.send(Repeat{});
    keyboard.send(Key::Other);
    keyboard.send(Idle{});
    keyboard.send(userSets(1));
    keyboard.wait(1h);
    EXPECT_EQ(keyboard.share(), 1);
}

TEST(Activity, DoesNotTakeFirmwaresOffUnderTheLidForAChoice) {
    KeyboardDriver keyboard;
    keyboard.typeIn(0);
    keyboard.send(Lid::Closed);
    keyboard.send(UserLight{{{}, true}});
    keyboard.send(Lid::Open);
    keyboard.typeIn(0);
    EXPECT_EQ(keyboard.share(), 0.4);
}

} // namespace
} // namespace blfs::policy
