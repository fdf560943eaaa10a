#include "backlightfs/hw/input/input.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/input/input_capabilities.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <linux/input.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <span>

namespace blfs::hw {
namespace {

constexpr std::size_t eventsPerDrain = 256;
constexpr int released = 0;
constexpr int pressed = 1;

void addKey(InputSummary& summary, const input_event& event) {
    switch (event.code) {
    case KEY_BRIGHTNESSUP:
        ++summary.up;
        break;
    case KEY_BRIGHTNESSDOWN:
        ++summary.down;
        break;
    case KEY_VOLUMEUP:
    case KEY_VOLUMEDOWN:
    case KEY_MUTE:
        summary.volume = summary.volume || event.value == pressed;
        break;
    // These may have just turned the light off, so they must not count as the activity that turns it on.
    case KEY_BRIGHTNESS_CYCLE:
    case KEY_BRIGHTNESS_ZERO:
    case KEY_BRIGHTNESS_MIN:
    case KEY_BRIGHTNESS_MAX:
    case KEY_DISPLAY_OFF:
        break;
    default:
        if (event.value == pressed) {
            (isButton(event.code) ? summary.motion : summary.otherKey) = true;
        }
    }
}

} // namespace

std::vector<InputDevice> listInputDevices() {
    std::vector<InputDevice> devices;
    for (const auto& source : devicesOf("input")) {
        if (!source.name().starts_with("event")) {
            continue;
        }
        const auto parent = parentOf(source.syspath(), "input");
        const auto bitmap = [&](const char* file) { return readAttribute(parent + file).value_or(""); };
        auto device = classifyInput({.key = bitmap("/capabilities/key"),
                                     .rel = bitmap("/capabilities/rel"),
                                     .abs = bitmap("/capabilities/abs"),
                                     .properties = bitmap("/properties")});
        if (device.keys || device.pointer) {
            device.node = source.node().empty() ? "/dev/input/" + source.name() : source.node();
            devices.push_back(std::move(device));
        }
    }
    return devices;
}

Result<InputSummary> drainInput(int nonBlockingFd) {
    std::array<input_event, eventsPerDrain> events{};
    const auto size = TEMP_FAILURE_RETRY(read(nonBlockingFd, events.data(), sizeof events));
    InputSummary summary;
    if (size < 0 && errno == EAGAIN) {
        return summary;
    }
    if (size <= 0) {
        return systemFailure(size == 0 ? EPIPE : errno, "cannot read an input device");
    }
    for (const auto& event : std::span{events}.first(static_cast<std::size_t>(size) / sizeof(input_event))) {
        if (event.type == EV_KEY && event.value != released) {
            addKey(summary, event);
        } else if (event.type == EV_REL || event.type == EV_ABS) {
            summary.motion = true;
        }
    }
    // Wipe the keystrokes from the stack, so that they cannot end up in a core dump.
    explicit_bzero(events.data(), static_cast<std::size_t>(size));
    return summary;
}

} // namespace blfs::hw
