#include "devices/display.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>

namespace laptopsim {
namespace {

constexpr Range anyLagMs{0, 10'000};
constexpr Int kernelStepDelayMs = 100;

} // namespace

Display::Display(Machine& machine, Settings given, const Traits& traits)
    : Device(machine, std::move(given), traits.name), traits_(traits), dead_(settings.flag("dead", false)) {
    const auto choose = [this](const std::string& key, std::string& value, const Words& choices) {
        settings.take(key, [&](std::string_view text) { value = parseChoice(text, choices); });
    };
    choose("type", traits_.type, {"raw", "platform", "firmware"});
    choose("gpu", traits_.gpu, gpuDrivers);
    settings.take("parent", [this](std::string_view text) {
        const bool isDevice = this->machine.tree.find(std::string(text) + "/uevent") != nullptr;
        traits_.parent = isDevice ? std::string(text) : parseChoice(text, {"connector", "gpu", "platform"});
    });
    traits_.sysfs = settings.flag("sysfs", traits.sysfs);
    traits_.debugfs = settings.flag("debugfs", traits.debugfs);
    connectorName_ = settings.text("connector", "auto");
    if (connectorName_ == "none" && (traits_.parent == "connector" || traits_.debugfs)) {
        throw BadInput("connector=none needs another parent and debugfs=0");
    }
    addKnobs();
    addGauges();
}

void Display::addKnobs() {
    choiceKnob("scale", scale_, {"auto", "unknown", "linear", "non-linear"});
    choiceKnob("read_back", readBack_, {"live", "echo", "16bit", "constant", "failing"});
    choiceKnob("lag_mode", lagMode_, {"delay", "frame"});
    choiceKnob("hotkey_step", traits_.hotkeyStep, {"never", "kernel", "firmware"});
    numberKnob("lag_ms", lagMs_, anyLagMs);
    numberKnob("read_delay_ms", readDelayMs_, anyDelayMs);
    numberKnob("write_delay_ms", writeDelayMs_, anyDelayMs);
    numberKnob("fail_writes", failWrites_, faultCount);
    errorKnob("write_error", writeError_);
    flagKnob("display_on", displayOn_, [this] {
        if (connector_) {
            connector_->displayOn = displayOn_;
        }
    });
    control("hotkey", {{}, [this](std::string_view text) { hotkey(parseNumber(text, {0, maxRaw()})); }});
    control("firmware", {{}, [this](std::string_view text) { setLevel(parseNumber(text, {0, maxRaw()})); }});
}

void Display::addGauges() {
    gauge("pwm", [this] { return pwm(); });
    gauge("max_pwm", [this] { return maxPwm(); });
    gauge("lowest_pwm", [this] { return lowestPwm_; });
    gauge("raw", [this] { return raw_; });
    gauge("max_raw", [this] { return maxRaw(); });
    gauge("bl_power", [this] { return blPower_; });
    gauge("write_count", [this] { return writeCount_; });
    gauge("read_count", [this] { return readCount_; });
    control("transfer", {[this] {
                std::string table;
                for (Int raw = 0; raw <= maxRaw(); ++raw) {
                    table += line(pwmFor(raw));
                }
                return table;
            }});
    const Attribute log = writes_.attribute();
    control("writes", {log.show, [this, clear = log.store](std::string_view text) {
                           clear(text);
                           writeCount_ = readCount_ = 0;
                           lowestPwm_ = pwm();
                       }});
}

void Display::prepare() {
    raw_ = requested_ = settings.number("raw", (maxRaw() + 1) / 2, {0, maxRaw()});
    blPower_ = settings.number("bl_power", 0, {0, INT32_MAX});
    history_.push_back({0, raw_});
    lowestPwm_ = pwm();
}

void Display::install() {
    if (connectorName_ == "auto") {
        connectorName_ = "eDP-" + std::to_string(machine.nextNumber("eDP") + 1);
    }
    if (connectorName_ != "none") {
        connector_.emplace(machine, gpu(), connectorName_);
        connector_->displayOn = displayOn_;
        connector_->setEdid(dead_ ? "" : makeEdid("SIM", "Panel", machine.nextNumber("panel serial")));
    }
    machine.onFirmwareKey.emplace_back([this](int direction) { onFirmwareKey(direction); });
}

void Display::plug() {
    requested_ = raw_;
    if (traits_.debugfs) {
        publishDebugfs();
    }
    if (traits_.sysfs) {
        publishClassDevice();
    }
}

void Display::unplug() {
    if (traits_.debugfs) {
        machine.tree.remove(debugfsFolder());
    }
    if (classDevice_) {
        std::exchange(classDevice_, {})->remove();
    }
}

std::string Display::parentPath() {
    if (traits_.parent == "connector") {
        return connector_->device().path();
    }
    if (traits_.parent == "gpu") {
        return gpu().pciPath();
    }
    return traits_.parent == "platform" ? platformDevice(machine, name()) : traits_.parent;
}

void Display::publishClassDevice() {
    const auto& device = traits_.path.empty()
                             ? classDevice_.emplace(machine, parentPath(), name(), "class/backlight")
                             : classDevice_.emplace(machine, SysDevice::Place{traits_.path}, "class/backlight");
    device.attribute("brightness", {[this] { return line(requested_); },
                                    [this](std::string_view text) { storeBrightness(text); },
                                    {},
                                    delayGate(machine.loop, writeDelayMs_)});
    actualBrightness_ = &device.attribute("actual_brightness", slowed({[this] { return line(readHardware()); }}));
    actualBrightness_->notify();
    device.attribute("max_brightness", {[this] { return line(maxRaw()); }});
    device.attribute("bl_power",
                     {[this] { return line(blPower_); }, [this](std::string_view text) { storeBlPower(text); }});
    device.attribute("scale", {[this] { return (scale_ == "auto" ? driverScale() : scale_) + '\n'; }});
    device.text("type", traits_.type);
    device.announce("add");
}

std::string Display::debugfsFolder() {
    return gpu().debugfsPath() + "/" + connectorName_;
}

void Display::publishDebugfs() {
    const auto show = [this](Int raw) {
        // A panel that is set over AUX does not use the PWM.
        const Int pwm = maxPwm() == fullPwm ? pwmFor(raw) : fullPwm;
        return "0x" + hex(displayOn_ ? pwm : 0xffffffff) + '\n';
    };
    machine.publish(debugfsFolder() + "/amdgpu_current_backlight_pwm", {[this, show] { return show(laggingRaw()); }});
    machine.publish(debugfsFolder() + "/amdgpu_target_backlight_pwm", {[this, show] { return show(raw_); }});
}

Attribute Display::slowed(Attribute attribute) {
    attribute.beforeRead = delayGate(machine.loop, readDelayMs_);
    attribute.beforeWrite = delayGate(machine.loop, writeDelayMs_);
    return attribute;
}

Int Display::pwm() const {
    return dead_ || (traits_.obeysBlPower && blPower_ != 0) ? 0 : pwmFor(raw_);
}

Int Display::laggingRaw() const {
    if (lagMs_ == 0) {
        return raw_;
    }
    const auto lag = static_cast<double>(lagMs_);
    const double seenAt = lagMode_ == "frame" ? std::floor(nowMs() / lag) * lag : nowMs() - lag;
    const auto later = std::upper_bound(history_.begin() + 1, history_.end(), seenAt,
                                        [](double time, const Change& change) { return time < change.timeMs; });
    return std::min(std::prev(later)->raw, maxRaw());
}

void Display::setLevel(Int raw) {
    raw_ = raw;
    lowestPwm_ = std::min(lowestPwm_, pwm());
    const double now = nowMs();
    history_.push_back({now, raw});
    while (history_.size() > 1 && history_[1].timeMs <= now - static_cast<double>(lagMs_)) {
        history_.pop_front();
    }
}

void Display::transferChanged() {
    requested_ = std::min(requested_, maxRaw());
    setLevel(std::min(raw_, maxRaw()));
}

void Display::checkWriteFault() {
    if (writeError_ != 0 || takeFault(failWrites_)) {
        throw Errno{writeError_ != 0 ? writeError_ : EIO};
    }
}

void Display::writeHardware(Int raw) {
    checkWriteFault();
    setLevel(raw);
    written();
    ++writeCount_;
    writes_.add(std::to_string(raw) + " " + std::to_string(pwm()));
}

Int Display::readHardware() {
    ++readCount_;
    if (readBack_ == "failing") {
        throw Errno{EIO};
    }
    if (readBack_ == "constant") {
        return maxRaw();
    }
    if (readBack_ == "echo" || !displayOn_) {
        return requested_;
    }
    return readBack_ == "16bit" ? divideRounded(pwmFor(laggingRaw()) * fullPwm, maxPwm()) : readBackFor(laggingRaw());
}

// As in the kernel, any number that parses raises the event, and one that the driver fails on is still recorded.
void Display::storeBrightness(std::string_view text) {
    const auto wanted = parseAsKernel(text);
    try {
        if (wanted > static_cast<std::uint64_t>(maxRaw())) {
            throw Errno{EINVAL};
        }
        ++stepTicket_;
        requested_ = static_cast<Int>(wanted);
        writeHardware(requested_);
    } catch (const Errno&) {
        signalChange("sysfs");
        throw;
    }
    signalChange("sysfs");
}

void Display::storeBlPower(std::string_view text) {
    const Int wanted = static_cast<int>(parseAsKernel(text));
    if (wanted != blPower_) {
        checkWriteFault();
        blPower_ = wanted;
        setLevel(requested_);
    }
}

void Display::signalChange(const std::string& source) {
    if (classDevice_) {
        classDevice_->announce("change", {"SOURCE=" + source});
        actualBrightness_->notify();
    }
}

void Display::reportHardwareLevel(const std::string& source) {
    requested_ = raw_;
    signalChange(source);
}

void Display::hotkey(Int raw) {
    setLevel(raw);
    reportHardwareLevel("hotkey");
}

void Display::onFirmwareKey(int direction) {
    const auto step = [this, direction] { hotkey(std::clamp<Int>(raw_ + direction, 0, maxRaw())); };
    if (traits_.hotkeyStep == "firmware") {
        step();
    } else if (traits_.hotkeyStep == "kernel" && classDevice_ && machine.brightnessSwitchEnabled) {
        machine.loop.after(kernelStepDelayMs, [this, step, ticket = stepTicket_] {
            if (ticket == stepTicket_) {
                ++stepTicket_; // The kernel has one work item, so presses within the delay make one step.
                step();
            }
        });
    }
}

} // namespace laptopsim
