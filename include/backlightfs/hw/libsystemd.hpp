#pragma once

#include "backlightfs/hw/shared_library.hpp"

#include <systemd/sd-bus.h>
#include <systemd/sd-daemon.h>

namespace blfs::hw {

// All of these exist from version 241 on.
struct Libsystemd {
    SharedLibrary library{"libsystemd.so.0"};
    BLFS_IMPORT(notify, sd_notify);
    BLFS_IMPORT(watchdogEnabled, sd_watchdog_enabled);
    BLFS_IMPORT(openSystemBus, sd_bus_open_system);
    BLFS_IMPORT(closeBus, sd_bus_close_unref);
    BLFS_IMPORT(busFd, sd_bus_get_fd);
    BLFS_IMPORT(isReady, sd_bus_is_ready);
    BLFS_IMPORT(process, sd_bus_process);
    BLFS_IMPORT(wait, sd_bus_wait);
    BLFS_IMPORT(setCallTimeout, sd_bus_set_method_call_timeout);
    BLFS_IMPORT(callMethod, sd_bus_call_method);
    BLFS_IMPORT(freeError, sd_bus_error_free);
    BLFS_IMPORT(matchSignalAsync, sd_bus_match_signal_async);
    BLFS_IMPORT(destination, sd_bus_message_get_destination);
    BLFS_IMPORT(readBasic, sd_bus_message_read_basic);
};

[[nodiscard]] inline const Libsystemd& systemd() {
    return imported<Libsystemd>();
}

} // namespace blfs::hw
