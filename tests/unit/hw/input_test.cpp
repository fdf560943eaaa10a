#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/input/input_capabilities.hpp"
#include "backlightfs/hw/input/input_events.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <linux/input.h>
#include <unistd.h>

#include <climits>

namespace blfs::hw {
namespace {

std::string bitmapOf(std::initializer_list<unsigned> bits) {
    constexpr unsigned wordBits = sizeof(long) * CHAR_BIT;
    std::vector<unsigned long> words(std::max(bits) / wordBits + 1);
    for (const auto bit : bits) {
        words[bit / wordBits] |= 1UL << bit % wordBits;
    }
    std::string text;
    for (const auto word : words) {
        text = fmt::format("{:x} {}", word, text);
    }
    return text;
}

TEST(InputCapabilities, TellKeyboardsFromPointers) {
    EXPECT_EQ(classifyInput({bitmapOf({KEY_A}), "0", "0", "0"}), (InputDevice{"", false, true, false}));
    EXPECT_EQ(classifyInput({bitmapOf({KEY_BRIGHTNESSUP}), "", "", ""}), (InputDevice{"", true, true, false}));
    EXPECT_EQ(classifyInput({bitmapOf({BTN_LEFT}), "3", "0", "0"}),
              (InputDevice{.node = "", .pointer = true, .mouse = true}));
    EXPECT_EQ(classifyInput({bitmapOf({BTN_TOUCH}), "0", "3", "2"}), (InputDevice{"", false, false, true}));
}

TEST(InputCapabilities, LeaveOutAccelerometersAndSwitches) {
    EXPECT_EQ(classifyInput({"0", "0", "7", "0"}), InputDevice{});
    EXPECT_EQ(classifyInput({bitmapOf({BTN_TOUCH}), "0", "7", bitmapOf({INPUT_PROP_ACCELEROMETER})}), InputDevice{});
    EXPECT_EQ(classifyInput({"0", "0", "0", "0"}), InputDevice{});
}

TEST(InputCapabilities, LeaveOutGameControllers) {
    const std::string sticks = bitmapOf({ABS_X, ABS_Y});
    for (const InputCapabilities& controller :
         {InputCapabilities{bitmapOf({BTN_SOUTH, BTN_EAST, KEY_RECORD}), "0", sticks, "0"},
          {bitmapOf({BTN_TRIGGER}), "0", sticks, "0"},
          {bitmapOf({BTN_GEAR_UP}), "0", bitmapOf({ABS_WHEEL}), "0"},
          {bitmapOf({BTN_TRIGGER_HAPPY1}), "0", "0", "0"},
          {bitmapOf({BTN_0}), "0", bitmapOf({ABS_GAS, ABS_BRAKE}), "0"},
          {bitmapOf({BTN_SOUTH, BTN_LEFT, BTN_TOUCH}), "0", bitmapOf({ABS_X, ABS_MT_POSITION_X}), "0"}}) {
        const bool hasGameButtons = controller.key != bitmapOf({BTN_0});
        EXPECT_EQ(classifyInput(controller), (InputDevice{.node = "", .gameController = hasGameButtons}))
            << controller.key;
    }
}

TEST(InputCapabilities, KeepWhatOnlyBorrowsAControllersButtons) {
    EXPECT_TRUE(classifyInput({bitmapOf({BTN_LEFT, BTN_TRIGGER, BTN_THUMB}), "3", "0", "0"}).pointer);
    EXPECT_TRUE(classifyInput({bitmapOf({BTN_0, BTN_SOUTH, BTN_STYLUS}), "0", bitmapOf({ABS_WHEEL}), "0"}).pointer);
    const std::string keyboard = bitmapOf({KEY_Q, KEY_W, KEY_E, KEY_R, KEY_T, KEY_Y, KEY_U, KEY_I, KEY_O, KEY_P, KEY_A,
                                           KEY_S, KEY_D, KEY_F, KEY_G, KEY_H, BTN_TRIGGER});
    EXPECT_TRUE(classifyInput({keyboard, "0", "0", "0"}).keys);
}

class DrainInput : public testing::Test {
protected:
    void SetUp() override {
        std::array<int, 2> ends{};
        ASSERT_EQ(pipe2(ends.data(), O_NONBLOCK), 0);
        reader = Fd{ends[0]};
        writer = Fd{ends[1]};
    }

    void send(std::uint16_t type, std::uint16_t code, int value, int secondsAgo = 0) const {
        timespec now{};
        clock_gettime(CLOCK_REALTIME, &now);
        input_event event{};
        event.input_event_sec = now.tv_sec - secondsAgo;
        event.input_event_usec = now.tv_nsec / 1000;
        event.type = type;
        event.code = code;
        event.value = value;
        ASSERT_EQ(write(writer.get(), &event, sizeof event), static_cast<ssize_t>(sizeof event));
    }

    [[nodiscard]] InputSummary drained() const { return drainInput(reader.get(), CLOCK_REALTIME).value().summary; }

    Fd reader;
    Fd writer;
};

TEST_F(DrainInput, CountsPressesAndRepeatsOfBrightnessKeys) {
    for (const int value : {1, 2, 2, 0}) {
        send(EV_KEY, KEY_BRIGHTNESSUP, value);
    }
    send(EV_KEY, KEY_BRIGHTNESSDOWN, 1);
    EXPECT_EQ(drained(), (InputSummary{.up = 3, .down = 1}));
    EXPECT_EQ(drained(), InputSummary{});
}

TEST_F(DrainInput, SortsOtherInput) {
    send(EV_KEY, KEY_MUTE, 1);
    EXPECT_EQ(drained(), InputSummary{.volume = true});
    send(EV_KEY, KEY_A, 1);
    EXPECT_EQ(drained(), InputSummary{.otherKey = true});
    send(EV_KEY, BTN_LEFT, 1);
    EXPECT_EQ(drained(), InputSummary{.motion = true});
    send(EV_REL, REL_X, -4);
    EXPECT_EQ(drained(), InputSummary{.motion = true});
}

TEST_F(DrainInput, IgnoresWhatIsNoActivity) {
    send(EV_KEY, KEY_A, 0);
    send(EV_KEY, KEY_A, 2);
    send(EV_KEY, KEY_DISPLAY_OFF, 1);
    send(EV_MSC, MSC_SCAN, 30);
    send(EV_SW, SW_LID, 1);
    EXPECT_EQ(drained(), InputSummary{});
}

TEST_F(DrainInput, TellsWhenThePersonLastDidAnything) {
    send(EV_SYN, SYN_DROPPED, 0, 90);
    send(EV_KEY, KEY_BRIGHTNESSDOWN, 1, 60);
    send(EV_KEY, KEY_A, 0, 30);
    send(EV_LED, LED_CAPSL, 1);
    send(EV_SW, SW_LID, 1);
    const DrainedInput input = drainInput(reader.get(), CLOCK_REALTIME).value();
    const auto halfMinutes = [](std::optional<Millis> age) { return age.value() / std::chrono::seconds{30}; };
    EXPECT_EQ(halfMinutes(input.ages.oldest), 3);
    EXPECT_EQ(halfMinutes(input.ages.brightnessKey), 2);
    EXPECT_EQ(halfMinutes(input.ages.newest), 1);
    EXPECT_EQ(input.lidClosed, true);
    EXPECT_TRUE(input.lostEvents);
}

TEST_F(DrainInput, ReadsAllThatWasLeftUnreadAndThenFindsTheEnd) {
    constexpr int presses = 300;
    for (int i = 0; i < presses; ++i) {
        send(EV_KEY, KEY_BRIGHTNESSUP, 1);
    }
    writer = Fd{};
    EXPECT_EQ(drained().up, presses);
    const auto end = drainInput(reader.get(), CLOCK_REALTIME);
    ASSERT_FALSE(end);
    EXPECT_EQ(end.error().code, EPIPE);
}

} // namespace
} // namespace blfs::hw
