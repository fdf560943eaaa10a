// A keyboard's light: the firmware's level, and the kernel's LED class over it.
#include "devices/kinds.hpp"
#include "kernel/sys_device.hpp"

#include <algorithm>
#include <cerrno>
#include <optional>

namespace laptopsim {
namespace {

const Words triggers{"none", "kbd-capslock", "nand-disk"};

class KeyboardLed : public Device {
public:
    KeyboardLed(Machine& machine, Settings given)
        : Device(machine, std::move(given), "tpacpi::kbd_backlight"), max_(settings.number("max", 2, {0, 65535})),
          level_(settings.number("level", 0, {0, max_})), reportsKey_(settings.flag("hw_changed", true)),
          stopTimeout_(settings.text("stop_timeout", "")), trigger_(settings.choice("trigger", triggers)),
          leds_(settings.number("leds", 1, {1, 256})) {
        gauge("level", [this] { return level_; });
        control("hotkey", {{}, [this](std::string_view text) { hotkey(parseNumber(text, {0, max_})); }});
        control("firmware", {{}, [this](std::string_view text) { level_ = parseNumber(text, {0, max_}); }});
        numberKnob("lag_ms", lagMs_, anyDelayMs);
        numberKnob("write_delay_ms", writeDelayMs_, anyDelayMs);
        numberKnob("read_delay_ms", readDelayMs_, anyDelayMs);
        errorKnob("write_error", writeError_);
        numberKnob("ignore_writes", ignoreWrites_, faultCount);
        numberKnob("read_count", readCount_, anyCount);
        control("writes", writes_.attribute());
    }

private:
    void plug() override {
        const auto& device = device_.emplace(machine, platformDevice(machine, "keyboard_leds"), name(), "class/leds");
        device.attribute("brightness", brightness());
        device.text("max_brightness", std::to_string(max_));
        device.attribute("trigger",
                         {[this] { return showTrigger(); }, [this](std::string_view text) { storeTrigger(text); }});
        if (reportsKey_) {
            keyLevel_.reset();
            keyFile_ = &device.attribute("brightness_hw_changed",
                                         {[this] { return keyLevel_ ? line(*keyLevel_) : throw Errno{ENODATA}; }});
            keyFile_->notify(); // A sysfs file signals until it is first read.
        }
        if (!stopTimeout_.empty()) {
            device.attribute("stop_timeout", {[this] { return stopTimeout_ + '\n'; },
                                              [this](std::string_view text) { stopTimeout_ = withoutNewline(text); }});
        }
        device.announce("add");
        for (Int key = 1; key < leds_; ++key) {
            const auto& other = otherKeys_.emplace_back(machine, platformDevice(machine, "keyboard_leds"),
                                                        name() + "_" + std::to_string(key), "class/leds");
            other.attribute("brightness", brightness());
            other.text("max_brightness", std::to_string(max_));
            other.announce("add");
        }
    }

    Attribute brightness() {
        return {[this] {
                    ++readCount_;
                    return line(level_);
                },
                [this](std::string_view text) { storeBrightness(text); }, delayGate(machine.loop, readDelayMs_),
                delayGate(machine.loop, writeDelayMs_)};
    }

    void unplug() override {
        std::ranges::for_each(std::exchange(otherKeys_, {}), &SysDevice::remove);
        keyFile_ = nullptr;
        std::exchange(device_, {})->remove();
    }

    void storeBrightness(std::string_view text) {
        const auto wanted = static_cast<Int>(std::min<std::uint64_t>(parseAsKernel(text, true), max_));
        if (writeError_ != 0) {
            throw Errno{writeError_};
        }
        writes_.add(std::to_string(wanted));
        if (wanted == 0) {
            trigger_ = triggers.front();
        }
        // The kernel has one work item, which takes the newest level when it runs.
        if (!takeFault(ignoreWrites_) && !std::exchange(queued_, wanted)) {
            machine.loop.after(lagMs_, [this] { level_ = *std::exchange(queued_, {}); });
        }
    }

    std::string showTrigger() const {
        Words names = triggers;
        std::ranges::replace(names, trigger_, "[" + trigger_ + "]");
        return join(names, " ") + '\n';
    }

    void storeTrigger(std::string_view text) {
        if (std::ranges::find(triggers, withoutNewline(text)) == triggers.end()) {
            throw Errno{EINVAL};
        }
        trigger_ = withoutNewline(text);
    }

    void hotkey(Int level) {
        level_ = level;
        if (keyFile_ != nullptr) {
            keyLevel_ = level;
            keyFile_->notify();
        }
    }

    Int max_;
    Int level_;
    bool reportsKey_;
    std::string stopTimeout_;
    std::string trigger_;
    Int leds_;
    std::optional<SysDevice> device_;
    std::vector<SysDevice> otherKeys_;
    Node* keyFile_ = nullptr;
    std::optional<Int> keyLevel_;
    std::optional<Int> queued_;

    Log writes_;
    Int readCount_ = 0;
    Int lagMs_ = 0;
    Int writeDelayMs_ = 0;
    Int readDelayMs_ = 0;
    int writeError_ = 0;
    Int ignoreWrites_ = 0;
};

} // namespace

DevicePointer makeKeyboardLed(Machine& machine, Settings settings) {
    return std::make_unique<KeyboardLed>(machine, std::move(settings));
}

} // namespace laptopsim
