#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/usb/hid_descriptor.hpp"

#include <functional>

namespace blfs::hw {

inline constexpr int appleVendor = 0x05AC;
inline constexpr int lgVendor = 0x043E;

// A hidraw device whose report descriptor offers a monitor's brightness.
struct HidMonitor {
    std::string node;
    std::string device; // The HID device's syspath, which is new at each plugging.
    std::uint16_t vendor = 0;
    std::uint16_t product = 0;
    std::string name;   // Printable ASCII.
    std::string serial; // Letters, digits and '_' only; empty if it has none.
    HidMonitorControls controls;
    bool operator==(const HidMonitor&) const = default;
};

// Reads sysfs alone. Nothing for a device of any other kind, and an error for a monitor with a broken descriptor.
[[nodiscard]] Result<std::optional<HidMonitor>> describeHidraw(const std::string& syspath);

// Fetches a feature report. With `change`, it sends the report back as that leaves it. Each way may block for 5 s.
// The node is open only meanwhile, since that keeps a USB device from suspending. ENODEV if it is another device's now.
[[nodiscard]] Result<std::vector<std::uint8_t>>
exchangeReport(const HidMonitor& monitor, const HidFeatureReport& report,
               const std::function<void(std::span<std::uint8_t>)>& change = {});

} // namespace blfs::hw
