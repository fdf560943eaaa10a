#pragma once

#include "backlightfs/base/result.hpp"

#include <systemd/sd-bus.h>

#include <memory>

namespace blfs::hw {

struct BusCloser {
    void operator()(sd_bus* bus) const { sd_bus_close_unref(bus); }
};
using Bus = std::unique_ptr<sd_bus, BusCloser>;

// Only starts the handshake.
[[nodiscard]] Result<Bus> openSystemBus();

// Handles what has arrived, without waiting.
[[nodiscard]] Result<> pump(sd_bus* bus);

// Completes the handshake, and limits it and each later call to a few seconds. A call would also wait for the
// handshake, but for up to 90 seconds, whatever its own timeout.
[[nodiscard]] Result<Bus> readyForCalls(Bus bus);

} // namespace blfs::hw
