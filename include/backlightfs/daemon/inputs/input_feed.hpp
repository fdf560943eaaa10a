#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/hw/input/input.hpp"
#include "backlightfs/policy/policy.hpp"

namespace blfs::daemon {

// Keys and activity from evdev. A device is open only while a policy needs what it has.
class InputFeed {
public:
    InputFeed(Context& context, std::function<void(const policy::Event&)> onEvent, Callback devicesChanged);

    void setNeeds(const policy::Needs& needs);
    // Devices came or went, or the `video` module did.
    void rescan();

    [[nodiscard]] bool scanning() const { return rescanTimer_.pending() || scanning_; }
    [[nodiscard]] bool hasKeys() const { return rescanTimer_.pending() || !devices_.empty(); }

private:
    struct Device {
        Device(Loop& loop, hw::InputDevice found, Fd opened)
            : kind{std::move(found)}, file{std::move(opened)}, pause{loop} {}
        hw::InputDevice kind;
        Fd file;
        std::optional<Watch> watch;
        Timer pause;
    };

    void listen(Device& device);
    void drain(Device& device);
    void press(policy::Key key, int times, const std::string& node);
    void close(const std::string& node);

    Context& context_;
    std::function<void(const policy::Event&)> onEvent_;
    Callback devicesChanged_;
    policy::Needs needs_;
    bool warned_ = false;
    bool tookKeys_ = false;
    bool scanning_ = false;
    bool scanAgain_ = false;
    std::map<std::string, Device> devices_;
    struct {
        policy::Key key = policy::Key::Other;
        std::string node;
        Millis time{0};
    } lastPress_;
    Timer rescanTimer_;
    Worker worker_; // Opening or closing an input device may wait for USB.
};

} // namespace blfs::daemon
