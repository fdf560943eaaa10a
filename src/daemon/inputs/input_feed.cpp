#include "backlightfs/daemon/inputs/input_feed.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"

#include <fcntl.h>

#include <algorithm>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using policy::Key;

constexpr const char* kernelSwitch = "/sys/module/video/parameters/brightness_switch_enabled";
constexpr Millis samePressWithin = 150ms;
constexpr Millis pointerPause = 200ms; // A mouse reports up to 1000 times a second.

struct InputScan {
    std::vector<hw::InputDevice> wanted;
    std::vector<std::pair<hw::InputDevice, Fd>> opened;
    std::string error;
    bool tookKeys = false;
};

// Left on, the kernel's ACPI driver takes a step of its own for each press. Returns whether we have it switched off.
bool takeKeysFromKernel(bool take, bool taken, display::Guard& guard) {
    if (take && readAttribute(kernelSwitch) == "Y") {
        guard.setRecoveryWrite(kernelSwitch, {kernelSwitch, "Y\n"});
        taken = writeAttribute(kernelSwitch, "N\n").has_value();
    } else if (!take && std::exchange(taken, false)) {
        static_cast<void>(writeAttribute(kernelSwitch, "Y\n"));
    }
    if (!taken) {
        guard.clearRecoveryWrite(kernelSwitch);
    }
    return taken;
}

InputScan scanInputs(policy::Needs needs, const std::vector<hw::InputDevice>& open, bool tookKeys,
                     display::Guard& guard) {
    InputScan scan;
    bool hasBrightnessKeys = false;
    for (const hw::InputDevice& device : hw::listInputDevices()) {
        if (!needs.activity && !(needs.brightnessKeys && device.brightnessKeys)) {
            continue;
        }
        auto file = std::ranges::count(open, device) > 0 ? Fd{} : openFile(device.node, O_RDONLY | O_NONBLOCK);
        scan.wanted.push_back(device);
        hasBrightnessKeys = hasBrightnessKeys || (file && device.brightnessKeys);
        if (file && *file) {
            scan.opened.emplace_back(device, std::move(*file));
        } else if (!file && file.error().code != ENOENT) {
            scan.error = file.error().message;
        }
    }
    scan.tookKeys = takeKeysFromKernel(needs.brightnessKeys && hasBrightnessKeys, tookKeys, guard);
    return scan;
}

} // namespace

InputFeed::InputFeed(Context& context, std::function<void(const policy::Event&)> onEvent, Callback devicesChanged)
    : context_{context}, onEvent_{std::move(onEvent)}, devicesChanged_{std::move(devicesChanged)},
      rescanTimer_{context.loop}, worker_{context.loop} {}

void InputFeed::setNeeds(const policy::Needs& needs) {
    const policy::Needs before = std::exchange(needs_, needs);
    if (needs.brightnessKeys != before.brightnessKeys || needs.activity != before.activity) {
        // Not now: this may be a call from inside a device's own event.
        rescanTimer_.start(0ms, [this] { rescan(); });
    }
}

void InputFeed::rescan() {
    rescanTimer_.cancel();
    if (scanning_) {
        scanAgain_ = true;
        return;
    }
    if (!needs_.brightnessKeys && !needs_.activity && !tookKeys_ && devices_.empty()) {
        return devicesChanged_();
    }
    requireSpareResources();
    scanning_ = true;
    std::vector<hw::InputDevice> open;
    std::ranges::transform(devices_, std::back_inserter(open), [](const auto& entry) { return entry.second.kind; });
    const auto job = [needs = needs_, open, took = tookKeys_, guard = context_.guard] {
        return scanInputs(needs, open, took, *guard);
    };
    worker_.run(job, [this, open](InputScan scan) {
        scanning_ = false;
        tookKeys_ = scan.tookKeys;
        for (const hw::InputDevice& device : open) {
            if (std::ranges::count(scan.wanted, device) == 0) {
                close(device.node);
            }
        }
        for (auto& [device, file] : scan.opened) {
            listen(devices_.try_emplace(device.node, context_.loop, device, std::move(file)).first->second);
        }
        if (!scan.error.empty() && !std::exchange(warned_, true)) {
            log::warning("{}; the policy will not hear that device", scan.error);
        }
        std::exchange(scanAgain_, false) ? rescan() : devicesChanged_();
    });
}

void InputFeed::close(const std::string& node) {
    if (auto device = devices_.extract(node)) {
        device.mapped().watch.reset();
        worker_.submit([file = std::make_shared<Fd>(std::move(device.mapped().file))] { *file = {}; }, [] {});
    }
}

void InputFeed::listen(Device& device) {
    device.watch.emplace(context_.loop, device.file.get(), [this, &device] { drain(device); });
}

void InputFeed::drain(Device& device) {
    const auto input = hw::drainInput(device.file.get());
    const std::string node = device.kind.node;
    if (!input) {
        close(node);
        rescanTimer_.start(input.error().code == EPIPE ? 20ms : 1s, [this] { rescan(); });
        return;
    }
    if (input->motion && !device.kind.brightnessKeys) {
        device.watch.reset();
        device.pause.start(pointerPause, [this, &device] { listen(device); });
    }
    press(Key::Up, input->up, node);
    press(Key::Down, input->down, node);
    if (input->volume) {
        onEvent_(Key::Volume);
    }
    if (input->otherKey) {
        onEvent_(Key::Other);
    }
    if (input->motion) {
        onEvent_(policy::Activity{});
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
        onEvent_(key);
    }
}

} // namespace blfs::daemon
