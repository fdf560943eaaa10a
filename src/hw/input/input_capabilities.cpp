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

} // namespace

bool isButton(unsigned code) {
    return (code >= BTN_MISC && code < KEY_OK) || (code >= BTN_DPAD_UP && code < KEY_ALS_TOGGLE) ||
           code >= BTN_TRIGGER_HAPPY;
}

InputDevice classifyInput(const InputCapabilities& capabilities) {
    InputDevice device;
    if (parseBitmap(capabilities.properties)[INPUT_PROP_ACCELEROMETER]) {
        return device;
    }
    const auto keys = parseBitmap(capabilities.key);
    for (unsigned code = KEY_ESC; code < keys.size(); ++code) {
        if (keys[code]) {
            (isButton(code) ? device.pointer : device.keys) = true;
        }
    }
    device.lid = parseBitmap(capabilities.switches)[SW_LID];
    device.brightnessKeys = keys[KEY_BRIGHTNESSUP] || keys[KEY_BRIGHTNESSDOWN];
    // A device with absolute axes but no buttons or touch is an accelerometer that lacks the property.
    device.pointer =
        device.pointer || parseBitmap(capabilities.rel).any() || parseBitmap(capabilities.abs)[ABS_MT_POSITION_X];
    return device;
}

} // namespace blfs::hw
