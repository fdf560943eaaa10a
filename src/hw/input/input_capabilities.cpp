#include "backlightfs/hw/input/input_capabilities.hpp"

#include "backlightfs/base/strings.hpp"

#include <linux/input.h>

#include <bitset>
#include <charconv>
#include <climits>

namespace blfs::hw {
namespace {

using Bitmap = std::bitset<KEY_CNT>;

Bitmap parseBitmap(std::string_view text) {
    Bitmap bits;
    for (const auto word : split(trim(text), ' ')) {
        unsigned long value = 0;
        std::from_chars(word.data(), word.data() + word.size(), value, 16);
        bits = bits << (sizeof value * CHAR_BIT) | Bitmap{value};
    }
    return bits;
}

std::size_t countBits(const Bitmap& bits, unsigned first, unsigned last) {
    return (bits >> first << (bits.size() - 1 - (last - first))).count();
}

// Pedals and throttles may have no button of their own kind.
bool hasOnlyGameAxes(const Bitmap& keys, const Bitmap& axes) {
    return countBits(axes, ABS_RX, ABS_HAT3Y) > 0 && !axes[ABS_MT_POSITION_X] && !keys[BTN_LEFT] &&
           countBits(keys, BTN_DIGI, BTN_TOOL_QUADTAP) == 0 && countBits(keys, KEY_ESC, BTN_MISC - 1) == 0;
}

bool isGameController(const Bitmap& keys, bool isPlainMouse) {
    constexpr std::size_t mostKeysOfAController = 15;
    const std::size_t buttons = countBits(keys, BTN_JOYSTICK, BTN_THUMBR) + countBits(keys, BTN_WHEEL, BTN_GEAR_UP) +
                                countBits(keys, BTN_DPAD_UP, BTN_DPAD_RIGHT) +
                                countBits(keys, BTN_TRIGGER_HAPPY, BTN_TRIGGER_HAPPY40);
    // Keyboards, drawing tablets and mice with many buttons borrow these codes.
    const bool borrows = countBits(keys, KEY_ESC, BTN_MISC - 1) > mostKeysOfAController || keys[BTN_STYLUS] ||
                         keys[BTN_TOOL_PEN] || isPlainMouse;
    return buttons > 0 && !borrows;
}

} // namespace

bool isButton(unsigned code) {
    return (code >= BTN_MISC && code < KEY_OK) || (code >= BTN_DPAD_UP && code < KEY_ALS_TOGGLE) ||
           code >= BTN_TRIGGER_HAPPY;
}

InputDevice classifyInput(const InputCapabilities& capabilities) {
    const Bitmap keys = parseBitmap(capabilities.key);
    const Bitmap motions = parseBitmap(capabilities.rel);
    const Bitmap axes = parseBitmap(capabilities.abs);
    InputDevice device;
    device.mouse = keys[BTN_LEFT] && motions[REL_X];
    device.gameController = isGameController(keys, device.mouse && !axes[ABS_X]);
    if (parseBitmap(capabilities.properties)[INPUT_PROP_ACCELEROMETER] || device.gameController ||
        hasOnlyGameAxes(keys, axes)) {
        return device;
    }
    for (unsigned code = KEY_ESC; code < keys.size(); ++code) {
        device.pointer = device.pointer || (keys[code] && isButton(code));
        device.keys = device.keys || (keys[code] && !isButton(code));
    }
    device.letters = countBits(keys, KEY_Q, KEY_P) == KEY_P - KEY_Q + 1;
    device.lid = parseBitmap(capabilities.switches)[SW_LID];
    device.brightnessKeys = keys[KEY_BRIGHTNESSUP] || keys[KEY_BRIGHTNESSDOWN];
    // A device with absolute axes but no buttons or touch is an accelerometer that lacks the property.
    device.pointer = device.pointer || motions.any() || axes[ABS_MT_POSITION_X];
    return device;
}

} // namespace blfs::hw
