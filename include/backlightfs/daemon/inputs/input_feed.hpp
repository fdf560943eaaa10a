#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/daemon/inputs/input_listener.hpp"
#include "backlightfs/hw/input/input.hpp"
#include "backlightfs/hw/input/input_relay.hpp"
#include "backlightfs/policy/policy.hpp"

namespace blfs::daemon {

// Keys and activity from evdev. A device is open only while a policy needs what it has. One whose times alone are
// needed is left unread until then: the kernel keeps its newest events, and wakes nobody.
class InputFeed {
public:
    InputFeed(const Context& context, InputListener& listener);

    void setNeeds(const policy::Needs& needs);
    // Devices came or went, or the `video` module did.
    void rescan();
    // Reports the times of the input that has not been read yet.
    void poll();

    [[nodiscard]] bool scanning() const { return rescanTimer_.pending() || scanning_; }
    [[nodiscard]] bool hasKeys() const { return rescanTimer_.pending() || !devices_.empty(); }
    // The times of input are wanted, and no device could be opened.
    [[nodiscard]] bool inputIsUnseen() const { return inputIsUnseen_; }

private:
    struct Device {
        Device(Loop& loop, hw::InputDevice found, hw::InputRelay opened)
            : kind{std::move(found)}, relay{std::move(opened)}, pause{loop} {}
        hw::InputDevice kind;
        hw::InputRelay relay;
        bool heard = false; // Its events wake the loop.
        std::optional<Watch> watch;
        Timer pause;
    };

    void updateListening();
    void setHeard(Device& device);
    void listen(Device& device);
    [[nodiscard]] std::optional<hw::InputSummary> read(Device& device);
    void drain(Device& device);
    void press(policy::Key key, int times, const std::string& node);

    Loop& loop_;
    const Context& context_;
    InputListener& listener_;
    policy::Needs needs_;
    bool warned_ = false;
    bool tookKeys_ = false;
    bool inputIsUnseen_ = false;
    bool scanning_ = false;
    bool scanAgain_ = false;
    std::map<std::string, Device> devices_;
    struct {
        policy::Key key = policy::Key::Other;
        std::string node;
        Millis time{0};
    } lastPress_;
    Timer rescanTimer_;
    Timer listenTimer_;
    Worker worker_; // Opening an input device may wait for USB.
};

} // namespace blfs::daemon
