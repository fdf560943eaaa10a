#include "backlightfs/cli/commands.hpp"
#include "backlightfs/hw/usb/hid_monitor.hpp"

namespace blfs::cli {

// For the udev rule.
Result<> runIsUsbMonitor(const Options& options) {
    return orThrow(hw::describeHidraw(options.argument)) ? Result<>{} : failure("{} is no monitor", options.argument);
}

} // namespace blfs::cli
