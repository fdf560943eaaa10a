// A device's folder under /sys/devices, with the links and uevents that the kernel's driver core gives it.
#pragma once

#include "kernel/machine.hpp"

namespace laptopsim {

class SysDevice {
public:
    // `subsystem` is "class/NAME" or "bus/NAME"; `variables` go in `uevent` and in every event.
    SysDevice(Machine& machine, const std::string& parent, const std::string& name, const std::string& subsystem,
              Words variables = {});
    // At exactly that path, and with no link to its parent.
    struct Place {
        std::string path;
    };
    SysDevice(Machine& machine, Place place, const std::string& subsystem, Words variables = {});

    const std::string& path() const { return path_; }
    Node& attribute(const std::string& name, Attribute attribute) const;
    Node& text(const std::string& name, const std::string& text) const;
    void link(const std::string& name, const std::string& target) const;
    // Gives it a device number, and DEVNAME for a node at /dev/`name`.
    void setDeviceNode(const std::string& name, int major, Int minor);

    void announce(const std::string& action, const Words& extra = {}) const;
    // Takes the folder, its links and its node away, and announces that.
    void remove() const;

private:
    void publishUeventFile() const;

    Machine* machine_;
    std::string path_;
    std::string subsystem_;
    Words variables_;
    Words outsideEntries_;
};

// The folder of a device on the platform bus, made at first use.
std::string platformDevice(Machine& machine, const std::string& name);

} // namespace laptopsim
