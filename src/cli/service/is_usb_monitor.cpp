#include "backlightfs/cli/commands.hpp"
#include "backlightfs/hw/usb/hid_monitor.hpp"

namespace blfs::cli {

// For the udev rule.
Result<> runIsUsbMonitor(const Options& options) {
    return hw::describeHidraw(options.argument).and_then([&](const std::optional<hw::HidMonitor>& monitor) {
        return monitor ? Result<>{} : failure("{} is no monitor", options.argument);
    });
}

} // namespace blfs::cli
