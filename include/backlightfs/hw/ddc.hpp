#pragma once

#include "backlightfs/hw/inventory.hpp"
#include "backlightfs/hw/route.hpp"

#include <memory>
#include <stop_token>
#include <string>
#include <vector>

namespace blfs::hw {

struct Monitor {
    std::string name; // "ddc-DP-1", or "ddc-card1-DP-1" where an earlier card has a connector of that name.
    Connector connector;
    std::string bus;      // "/dev/i2c-N"
    std::string otherBus; // On DisplayPort: where a monitor behind a passive adapter answers instead, or empty.
    std::string identity; // From the EDID, such as "DEL-A0B1-serial"; letters, digits, '-' and '_' only.
    std::string model;    // Printable ASCII.
    bool operator==(const Monitor&) const = default;
};

struct MonitorScan {
    std::vector<Monitor> monitors;
    std::vector<std::string> skipped; // A sentence for each connected monitor that cannot be served.
};

// Opens no bus, except to read EDIDs on the same GPU for a connector that names none, and under NVIDIA's closed
// driver; that may block.
[[nodiscard]] MonitorScan findMonitors();

// Whether its own bus is silent even for the EDID, and `otherBus` gives that. May block.
[[nodiscard]] bool answersOnOtherBus(const Monitor& monitor);

// Asks the monitor for its maximum. ENOTSUP: it has no brightness control. EBUSY: the ddcci driver owns it. Any other
// failure is worth another try later. `stop` ends every wait, the route's later ones too, with ECANCELED.
[[nodiscard]] Result<std::unique_ptr<Route>> openDdcRoute(const Monitor& monitor, std::stop_token stop);

} // namespace blfs::hw
