#include "backlightfs/hw/input/input_events.hpp"

#include "backlightfs/hw/input/input_capabilities.hpp"

#include <linux/input.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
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

} // namespace

clockid_t chooseEventClock(int fd) {
    const int clock = CLOCK_BOOTTIME;
    return ioctl(fd, EVIOCSCLOCKID, &clock) == 0 ? clock : CLOCK_REALTIME;
}

void hearOnlySwitches(int fd) {
    const unsigned long types = 1UL << EV_SYN | 1UL << EV_SW;
    const input_mask mask{EV_SYN, sizeof types, reinterpret_cast<std::uintptr_t>(&types)}; // EV_SYN's is of types.
    ioctl(fd, EVIOCSMASK, &mask);
}

Result<bool> lidIsClosed(int fd) {
    unsigned long switches = 0;
    if (ioctl(fd, EVIOCGSW(sizeof switches), &switches) < 0) {
        return systemFailure(errno, "cannot ask for the state of the lid");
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

link::Words wordsOfInput(const DrainedInput& input) {
    const auto& [summary, ages, lidClosed, keysTyped, lostEvents] = input;
    const auto age = [](std::optional<Millis> time) { return time.value_or(Millis{-1}).count(); };
    return link::wordsOf(summary.up, summary.down, summary.volume, summary.otherKey, summary.motion, age(ages.oldest),
                         age(ages.newest), age(ages.brightnessKey), ages.wasUp, lidClosed.has_value(),
                         lidClosed == true, keysTyped, lostEvents);
}

DrainedInput inputIn(const link::Packet& packet) {
    const auto count = [&](std::size_t at) { return static_cast<int>(packet.number(at)); };
    const auto is = [&](std::size_t at) { return packet.number(at) != 0; };
    const auto age = [&](std::size_t at) {
        return packet.number(at) >= 0 ? std::optional{Millis{packet.number(at)}} : std::nullopt;
    };
    return {{count(0), count(1), is(2), is(3), is(4)},
            {age(5), age(6), age(7), is(8)},
            is(9) ? std::optional{is(10)} : std::nullopt,
            count(11),
            is(12)};
}

} // namespace blfs::hw
