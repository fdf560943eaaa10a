#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/usb/hid_descriptor.hpp"

namespace blfs::hw {

inline constexpr int appleVendor = 0x05AC;
inline constexpr int lgVendor = 0x043E;

// A hidraw device whose report descriptor offers a monitor's brightness.
struct HidMonitor {
    std::string node;
    std::string device; // The HID device's syspath, which is new at each plugging.
    int vendor = 0;
    int product = 0;
    std::string name;   // Printable ASCII.
    std::string serial; // Letters, digits and '_' only; empty if it has none.
    HidMonitorControls controls;
    bool operator==(const HidMonitor&) const = default;
};

// Reads sysfs alone. Nothing for a device of any other kind, and an error for a monitor with a broken descriptor.
[[nodiscard]] Result<std::optional<HidMonitor>> describeHidraw(const std::string& syspath);

// A monitor's open node. Keep it for one exchange only, since an open node keeps a USB device from suspending.
// Each call may block for 5 s.
class HidSession {
public:
    // ENODEV if the node has since been given to another device.
    [[nodiscard]] static Result<HidSession> open(const HidMonitor& monitor);

    [[nodiscard]] Result<std::vector<std::uint8_t>> get(const HidFeatureReport& report) const;
    [[nodiscard]] Result<> set(std::span<const std::uint8_t> report) const;

private:
    HidSession(std::string name, Fd file) : name_{std::move(name)}, file_{std::move(file)} {}

    std::string name_;
    Fd file_;
};

} // namespace blfs::hw
