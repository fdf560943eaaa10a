#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/hw/input/input.hpp"
#include "backlightfs/policy/policy.hpp"

namespace blfs::daemon {

// Keys and activity from evdev. A device is open only while a policy needs what it has.
class InputFeed {
public:
    InputFeed(Context& context, std::function<void(const policy::Event&)> heard, Callback devicesChanged);

    void setNeeds(const policy::Needs& needs);
    // Devices came or went, or the `video` module did.
    void rescan();

    [[nodiscard]] bool hasKeys() const;

private:
    struct Device {
        Device(Loop& loop, hw::InputDevice found, Fd opened)
            : kind{std::move(found)}, file{std::move(opened)}, rest{loop} {}
        hw::InputDevice kind;
        Fd file;
        std::optional<Watch> watch;
        Timer rest;
    };

    void listen(Device& device);
    void drain(Device& device);
    void press(policy::Key key, int times, const std::string& node);
    void takeKeysFromKernel(bool take);

    Context& context_;
    std::function<void(const policy::Event&)> heard_;
    Callback devicesChanged_;
    bool wantsBrightnessKeys_ = false;
    bool wantsActivity_ = false;
    bool warned_ = false;
    bool tookKeys_ = false;
    std::map<std::string, Device> devices_;
    struct {
        policy::Key key = policy::Key::Other;
        std::string node;
        Millis time{0};
    } lastPress_;
    Timer rescanTimer_;
};

} // namespace blfs::daemon
