// A HID interface on the USB bus, with its /dev/hidrawN.
#pragma once

#include "kernel/sys_device.hpp"

namespace laptopsim {

struct HidIdentity {
    Int vendor;
    Int product;
    std::string title;
    std::string serial;
    std::string descriptor;
};

// The device at the end of the cable. Reports start with their id, or with 0 if they have none.
class HidPeer {
public:
    virtual ~HidPeer() = default;

    virtual void opened() = 0;
    // Runs `answer` when the device gets round to it, or fails the request.
    virtual void transfer(Request request, Task answer) = 0;
    // These throw Errno.
    virtual std::string getFeature(char id) = 0;
    virtual void setFeature(const std::string& report) = 0;
    virtual void receiveOutput(std::string_view report) = 0;
};

// For a /dev/hidrawN.
Opener hidrawOpener(const HidIdentity& identity, HidPeer& peer);

class Hidraw {
public:
    // Takes the lowest free number, as the kernel does, so a node's name passes from one device to the next.
    Hidraw(Machine& machine, const HidIdentity& identity, HidPeer& peer);

    const std::string& nodePath() const { return nodePath_; }
    void remove() const;

private:
    // Parents first.
    std::vector<SysDevice> devices_;
    std::string nodePath_;
};

} // namespace laptopsim
