#include "backlightfs/hw/input/input.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/input/input_capabilities.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <linux/input.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <set>
#include <span>

namespace blfs::hw {
namespace {

constexpr std::size_t eventsPerRead = 256;
constexpr int readsPerDrain = 32; // More than a device that was left unread can hold.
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
            summary.motion = summary.motion || isButton(event.code);
            summary.otherKey = summary.otherKey || !isButton(event.code);
        }
    }
}

Millis ageOf(const input_event& event, const timespec& now) {
    const auto age = std::chrono::seconds{now.tv_sec - static_cast<time_t>(event.input_event_sec)} +
                     std::chrono::microseconds{now.tv_nsec / 1000 - static_cast<long>(event.input_event_usec)};
    return std::max(std::chrono::duration_cast<Millis>(age), Millis{0});
}

void addEvent(DrainedInput& input, const input_event& event, const timespec& now) {
    const bool isLoss = event.type == EV_SYN && event.code == SYN_DROPPED;
    const bool isMotion = event.type == EV_REL || event.type == EV_ABS;
    if (event.type == EV_KEY || isMotion || isLoss) {
        input.ages.newest = ageOf(event, now);
        input.ages.oldest = input.ages.oldest.value_or(*input.ages.newest);
    }
    if (event.type == EV_KEY && event.value != released) {
        addKey(input.summary, event);
        input.keysTyped += event.value == pressed && event.code <= KEY_DELETE ? 1 : 0;
        if (event.code == KEY_BRIGHTNESSUP || event.code == KEY_BRIGHTNESSDOWN) {
            input.ages.brightnessKey = input.ages.newest;
            input.ages.wasUp = event.code == KEY_BRIGHTNESSUP;
        }
    } else if (event.type == EV_SW && event.code == SW_LID) {
        input.lidClosed = event.value != 0;
    }
    input.summary.motion = input.summary.motion || isMotion;
    input.lostEvents = input.lostEvents || isLoss;
}

// A dock's hub may call its own ports fixed, so every port on the way must be.
bool isWiredToUsb(const std::string& syspath) {
    bool isFixed = false;
    for (std::string path = syspath; isBelow(path, "/sys/devices") && !baseName(path).starts_with("usb");
         path = dirName(path)) {
        if (const auto port = readAttribute(path + "/removable")) {
            if (*port != "fixed") {
                return false;
            }
            isFixed = true;
        }
    }
    return isFixed;
}

bool isBuiltInInput(const std::string& syspath) {
    switch (parseInteger(attributeOf(syspath, "id/bustype"), 16).value_or(0)) {
    case BUS_I8042:
    case BUS_I2C:
    case BUS_SPI:
    case BUS_HOST:
        return true;
    case BUS_USB:
        return attributeOf(syspath, "name").find("Internal Keyboard") != std::string::npos || isWiredToUsb(syspath);
    default:
        return false;
    }
}

} // namespace

std::vector<InputDevice> listInputDevices() {
    std::vector<std::pair<InputDevice, std::string>> found; // With the syspath of the hardware that each is a part of.
    std::set<std::string> controllers;
    for (const auto& source : devicesIn("/sys/class/input")) {
        if (!baseName(source).starts_with("event")) {
            continue;
        }
        const auto input = parentOf(source, "input");
        InputDevice device = classifyInput({.key = attributeOf(input, "capabilities/key"),
                                            .rel = attributeOf(input, "capabilities/rel"),
                                            .abs = attributeOf(input, "capabilities/abs"),
                                            .properties = attributeOf(input, "properties"),
                                            .switches = attributeOf(input, "capabilities/sw")});
        device.node = "/dev/input/" + baseName(source);
        device.builtInKeyboard = device.letters && isBuiltInInput(input);
        // All that uinput makes lies in one folder, and is not related.
        found.emplace_back(device, isBelow(input, "/sys/devices/virtual/input") ? input : parentOf(input, "input"));
        if (device.gameController) {
            controllers.insert(found.back().second);
        }
    }
    std::vector<InputDevice> devices;
    for (const auto& [device, hardware] : found) {
        // These are of use even as a part of a game controller. Keyboards and mice often claim a joystick too.
        const bool isForTheDesk = device.letters || device.mouse || device.brightnessKeys || device.lid;
        if ((device.keys || device.pointer || device.lid) && (isForTheDesk || !controllers.contains(hardware))) {
            devices.push_back(device);
        }
    }
    return devices;
}

clockid_t chooseEventClock(int fd) {
    const int clock = CLOCK_BOOTTIME;
    return ioctl(fd, EVIOCSCLOCKID, &clock) == 0 ? clock : CLOCK_REALTIME;
}

void hearOnlySwitches(int fd) {
    const unsigned long types = 1UL << EV_SYN | 1UL << EV_SW;
    const input_mask mask{EV_SYN, sizeof types, reinterpret_cast<std::uintptr_t>(&types)}; // EV_SYN's is of types.
    ioctl(fd, EVIOCSMASK, &mask);
}

std::optional<bool> lidIsClosed(int fd) {
    unsigned long switches = 0;
    if (ioctl(fd, EVIOCGSW(sizeof switches), &switches) < 0) {
        return std::nullopt;
    }
    return (switches & 1UL << SW_LID) != 0;
}

Result<DrainedInput> drainInput(int nonBlockingFd, clockid_t clock) {
    std::array<input_event, eventsPerRead> events{};
    DrainedInput input;
    for (int reads = 0; reads < readsPerDrain; ++reads) {
        const auto size = TEMP_FAILURE_RETRY(read(nonBlockingFd, events.data(), sizeof events));
        if (size <= 0 && (reads > 0 || (size < 0 && errno == EAGAIN))) {
            break;
        }
        if (size <= 0) {
            return systemFailure(size == 0 ? EPIPE : errno, "cannot read an input device");
        }
        timespec now{};
        clock_gettime(clock, &now);
        for (const auto& event : std::span{events}.first(static_cast<std::size_t>(size) / sizeof(input_event))) {
            addEvent(input, event, now);
        }
        // Wipe the keystrokes from the stack, so that they cannot end up in a core dump.
        explicit_bzero(events.data(), static_cast<std::size_t>(size));
        if (std::cmp_less(size, sizeof events)) {
            break;
        }
    }
    return input;
}

} // namespace blfs::hw
