#pragma once

#include "backlightfs/daemon/runtime/file_watch.hpp"
#include "backlightfs/hw/provider.hpp"

namespace blfs::daemon {

// Tells when a keyboard's light may have changed. The kernel sends no uevent, but a write by any program shows in
// inotify, even through a descriptor that is kept open as UPower's is; and some drivers report the firmware's key.
class LedWatch {
public:
    LedWatch(Loop& loop, const hw::Keyboard& keyboard, const std::function<void(bool byFirmware)>& changed);

private:
    // False if the device is gone.
    [[nodiscard]] bool clearFirmwareEvent() const;

    FileWatch writes_;
    Fd firmwareEvents_;
    std::optional<Watch> firmwareWatch_;
};

} // namespace blfs::daemon
