// A graphics card on the PCI bus, and its DRM connectors.
#pragma once

#include "kernel/sys_device.hpp"

namespace laptopsim {

inline const Words gpuDrivers{"amdgpu", "i915", "nvidia"};

class Gpu {
public:
    Gpu(Machine& machine, const std::string& driver);

    const std::string& pciPath() const { return pci_.path(); }
    const std::string& acpiPath() const { return acpiPath_; }
    const SysDevice& card() const { return card_; }
    std::string cardName() const { return "card" + std::to_string(number_); }
    std::string debugfsPath() const { return "/sys/kernel/debug/dri/" + std::to_string(number_); }

private:
    Int number_;
    std::string acpiPath_;
    SysDevice pci_;
    SysDevice card_;
};

// Its files read this object, so it stays where it is.
class Connector {
public:
    Connector(Machine& machine, Gpu& gpu, const std::string& name);
    Connector(const Connector&) = delete;
    Connector& operator=(const Connector&) = delete;

    const SysDevice& device() const { return device_; }
    // Connects a screen with this EDID or, with "", disconnects it.
    void setEdid(std::string edid);

    bool displayOn = true;

private:
    Gpu& gpu_;
    SysDevice device_;
    std::string edid_;
};

// Intel's video BIOS table, for a panel of type 2 whose least PWM duty is `least` of 255.
std::string makeVbt(Int version, Int least);

// A valid 128-byte block. `maker` has three capitals; `model` is cut to 13 bytes.
std::string makeEdid(std::string_view maker, std::string_view model, Int serial);

} // namespace laptopsim
