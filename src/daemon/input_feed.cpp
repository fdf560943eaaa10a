#include "backlightfs/daemon/input_feed.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/exhaustion.hpp"

#include <fcntl.h>

#include <algorithm>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using policy::Key;

constexpr const char* kernelSwitch = "/sys/module/video/parameters/brightness_switch_enabled";
constexpr Millis samePressWithin = 150ms;
constexpr Millis pointerRest = 200ms; // A mouse reports up to 1000 times a second.

} // namespace

InputFeed::InputFeed(Context& context, std::function<void(const policy::Event&)> heard, Callback devicesChanged)
    : context_{context}, heard_{std::move(heard)}, devicesChanged_{std::move(devicesChanged)},
      rescanTimer_{context.loop} {}

void InputFeed::setNeeds(const policy::Needs& needs) {
    if (needs.brightnessKeys != wantsBrightnessKeys_ || needs.activity != wantsActivity_) {
        wantsBrightnessKeys_ = needs.brightnessKeys;
        wantsActivity_ = needs.activity;
        // Not now: this may be a call from inside a device's own event.
        rescanTimer_.start(0ms, [this] { rescan(); });
    }
}

bool InputFeed::hasKeys() const {
    return rescanTimer_.pending() || !devices_.empty();
}

void InputFeed::rescan() {
    rescanTimer_.cancel();
    requireSpareResources();
    auto wanted = wantsBrightnessKeys_ || wantsActivity_ ? hw::listInputDevices() : std::vector<hw::InputDevice>{};
    std::erase_if(wanted, [this](const hw::InputDevice& device) { return !wantsActivity_ && !device.brightnessKeys; });
    std::erase_if(devices_, [&](const auto& entry) { return std::ranges::count(wanted, entry.second.kind) == 0; });
    for (const hw::InputDevice& device : wanted) {
        if (devices_.contains(device.node)) {
            continue;
        }
        if (auto file = openFile(device.node, O_RDONLY | O_NONBLOCK)) {
            listen(devices_.try_emplace(device.node, context_.loop, device, std::move(*file)).first->second);
        } else if (file.error().code != ENOENT && !std::exchange(warned_, true)) {
            log::warning("{}; the policy will not hear that device", file.error().message);
        }
    }
    takeKeysFromKernel(wantsBrightnessKeys_ && std::ranges::any_of(devices_, [](const auto& entry) {
                           return entry.second.kind.brightnessKeys;
                       }));
    devicesChanged_();
}

// Left on, the kernel's ACPI driver takes a step of its own for each press.
void InputFeed::takeKeysFromKernel(bool take) {
    if (take && readAttribute(kernelSwitch) == "Y") {
        context_.guard->setRecoveryWrite(kernelSwitch, {kernelSwitch, "Y\n"});
        tookKeys_ = writeAttribute(kernelSwitch, "N\n").has_value();
    } else if (!take && std::exchange(tookKeys_, false)) {
        static_cast<void>(writeAttribute(kernelSwitch, "Y\n"));
    }
    if (!tookKeys_) {
        context_.guard->clearRecoveryWrite(kernelSwitch);
    }
}

void InputFeed::listen(Device& device) {
    device.watch.emplace(context_.loop, device.file.get(), [this, &device] { drain(device); });
}

void InputFeed::drain(Device& device) {
    const auto input = hw::drainInput(device.file.get());
    const std::string node = device.kind.node;
    if (!input) {
        devices_.erase(node);
        rescanTimer_.start(input.error().code == EPIPE ? 20ms : 1s, [this] { rescan(); });
        return;
    }
    if (input->motion && !device.kind.brightnessKeys) {
        device.watch.reset();
        device.rest.start(pointerRest, [this, &device] { listen(device); });
    }
    press(Key::Up, input->up, node);
    press(Key::Down, input->down, node);
    if (input->volume) {
        heard_(Key::Volume);
    }
    if (input->otherKey) {
        heard_(Key::Other);
    }
    if (input->motion) {
        heard_(policy::Activity{});
    }
}

void InputFeed::press(Key key, int times, const std::string& node) {
    // Some laptops report one press twice, through ACPI and as a scancode.
    const Millis now = Loop::now();
    if (times == 0 || (key == lastPress_.key && node != lastPress_.node && now - lastPress_.time < samePressWithin)) {
        return;
    }
    lastPress_ = {key, node, now};
    for (int i = 0; i < times; ++i) {
        heard_(key);
    }
}

} // namespace blfs::daemon
