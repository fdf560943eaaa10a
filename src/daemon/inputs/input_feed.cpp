#include "backlightfs/daemon/inputs/input_feed.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"
#include "backlightfs/hw/system/privileged.hpp"

#include <algorithm>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using policy::Key;

constexpr Millis samePressWithin = 150ms;
constexpr Millis pointerPause = 200ms; // A mouse reports up to 1000 times a second.

struct InputScan {
    std::vector<hw::InputDevice> wanted;
    std::vector<std::pair<hw::InputDevice, hw::InputRelay>> opened;
    std::string error;
    bool tookKeys = false;
};

// Left on, the kernel's ACPI driver takes a step of its own for each press. Returns whether we have it switched off.
bool takeKeysFromKernel(bool take, bool taken, display::RecoveryWrites& recovery) {
    if (take && readAttribute(hw::kernelKeySwitch) == "Y") {
        recovery.set(hw::kernelKeySwitch, {hw::kernelKeySwitch, "Y\n"});
        taken = hw::writeDevice(hw::kernelKeySwitch, "N\n").has_value();
    } else if (!take && std::exchange(taken, false)) {
        static_cast<void>(hw::writeDevice(hw::kernelKeySwitch, "Y\n"));
    }
    if (!taken) {
        recovery.clear(hw::kernelKeySwitch);
    }
    return taken;
}

InputScan scanInputs(policy::Needs needs, const std::vector<hw::InputDevice>& open, bool tookKeys,
                     const link::Keeper& keeper, display::RecoveryWrites& recovery) {
    InputScan scan;
    bool hasBrightnessKeys = false;
    for (const hw::InputDevice& device : hw::listInputDevices()) {
        const bool wantsAll = (needs.activity || needs.inputTimes) && (device.keys || device.pointer);
        if (!wantsAll && !(needs.brightnessKeys && device.brightnessKeys)) {
            continue;
        }
        const bool isOpen = std::ranges::count(open, device) > 0;
        auto file = isOpen ? hw::InputRelay{} : hw::InputRelay::open(keeper, device.node, false);
        scan.wanted.push_back(device);
        hasBrightnessKeys = hasBrightnessKeys || (file && device.brightnessKeys);
        if (file && !isOpen) {
            scan.opened.emplace_back(device, std::move(*file));
        } else if (!file && file.error().code != ENOENT) {
            scan.error = file.error().message;
        }
    }
    scan.tookKeys = takeKeysFromKernel(needs.brightnessKeys && hasBrightnessKeys, tookKeys, recovery);
    return scan;
}

} // namespace

InputFeed::InputFeed(const Context& context, InputListener& listener)
    : loop_{context.loop}, context_{context}, listener_{listener}, rescanTimer_{loop_}, listenTimer_{loop_},
      worker_{loop_} {}

void InputFeed::setNeeds(const policy::Needs& needs) {
    const policy::Needs before = std::exchange(needs_, needs);
    // Not now: this may be a call from inside a device's own event.
    if (needs.brightnessKeys != before.brightnessKeys || needs.activity != before.activity ||
        needs.inputTimes != before.inputTimes) {
        rescanTimer_.start(0ms, [this] { rescan(); });
    }
    if (needs.nextInput != before.nextInput) {
        listenTimer_.start(0ms, [this] { updateListening(); });
    }
}

void InputFeed::rescan() {
    rescanTimer_.cancel();
    if (scanning_) {
        scanAgain_ = true;
        return;
    }
    if (!needs_.brightnessKeys && !needs_.activity && !needs_.inputTimes && !tookKeys_ && devices_.empty()) {
        return listener_.onDevicesChanged();
    }
    updateListening();
    requireSpareResources();
    scanning_ = true;
    std::vector<hw::InputDevice> open;
    std::ranges::transform(devices_, std::back_inserter(open), [](const auto& entry) { return entry.second.kind; });
    const auto job = [needs = needs_, open, took = tookKeys_, keeper = context_.keeper, recovery = context_.recovery] {
        return scanInputs(needs, open, took, *keeper, *recovery);
    };
    worker_.run(job, [this, open](InputScan scan) {
        scanning_ = false;
        tookKeys_ = scan.tookKeys;
        for (const hw::InputDevice& device : open) {
            if (std::ranges::count(scan.wanted, device) == 0) {
                devices_.erase(device.node);
            }
        }
        for (auto& [device, relay] : scan.opened) {
            setHeard(devices_.try_emplace(device.node, loop_, device, std::move(relay)).first->second);
        }
        inputIsUnseen_ = needs_.inputTimes && devices_.empty();
        if (!scan.error.empty() && !std::exchange(warned_, true)) {
            log::warning("{}; the policy will not hear that device", scan.error);
        }
        if (std::exchange(scanAgain_, false)) {
            return rescan();
        }
        listener_.onDevicesChanged();
    });
}

void InputFeed::listen(Device& device) {
    device.watch.emplace(loop_, device.relay.fd(), [this, &device] { drain(device); });
}

void InputFeed::updateListening() {
    // Keys that were pressed while nobody listened must not be acted on now.
    poll();
    for (auto& [node, device] : devices_) {
        setHeard(device);
    }
}

void InputFeed::setHeard(Device& device) {
    const bool wanted = needs_.activity || needs_.nextInput || (needs_.brightnessKeys && device.kind.brightnessKeys);
    if (std::exchange(device.heard, wanted) != wanted) {
        device.pause.cancel();
        device.watch.reset();
        if (wanted) {
            listen(device);
        }
    }
}

void InputFeed::poll() {
    for (auto next = devices_.begin(); next != devices_.end();) {
        // While only the next input is awaited, no policy acts on keys.
        if (Device& device = next++->second; !device.heard || !(needs_.activity || needs_.brightnessKeys)) {
            static_cast<void>(read(device));
        }
    }
}

// Nothing if the device is gone, and has been closed.
std::optional<hw::InputSummary> InputFeed::read(Device& device) {
    const auto input = device.relay.drain();
    if (!input) {
        devices_.erase(std::string{device.kind.node});
        rescanTimer_.start(input.error().code == EPIPE ? 20ms : 1s, [this] { rescan(); });
        return std::nullopt;
    }
    if (const hw::InputAges& ages = input->ages; ages.newest) {
        const Millis now = bootTime();
        listener_.onInputTimes({now - *ages.oldest, now - *ages.newest,
                                ages.brightnessKey ? std::optional{now - *ages.brightnessKey} : std::nullopt,
                                ages.wasUp ? Key::Up : Key::Down});
    }
    return input->summary;
}

void InputFeed::drain(Device& device) {
    const auto input = read(device);
    if (!input || !(needs_.activity || needs_.brightnessKeys)) {
        return;
    }
    const std::string node = device.kind.node;
    if (input->motion && !device.kind.brightnessKeys) {
        device.watch.reset();
        device.pause.start(pointerPause, [this, &device] { listen(device); });
    }
    press(Key::Up, input->up, node);
    press(Key::Down, input->down, node);
    if (input->volume) {
        listener_.onInputEvent(Key::Volume);
    }
    if (input->otherKey) {
        listener_.onInputEvent(Key::Other);
    }
    if (input->motion) {
        listener_.onInputEvent(policy::Activity{});
    }
}

void InputFeed::press(Key key, int times, const std::string& node) {
    // Some laptops report one press twice, through ACPI and as a scancode.
    const Millis now = bootTime();
    if (times == 0 || (key == lastPress_.key && node != lastPress_.node && now - lastPress_.time < samePressWithin)) {
        return;
    }
    lastPress_ = {key, node, now};
    for (int i = 0; i < times; ++i) {
        listener_.onInputEvent(key);
    }
}

} // namespace blfs::daemon
