#pragma once

#include "backlightfs/hw/ddc/edid.hpp"
#include "backlightfs/hw/provider.hpp"

#include <algorithm>

// What the routes to monitors share.
namespace blfs::hw {

[[nodiscard]] EdidBlock baseBlockOf(const Connector& connector);

// "DP-1", or "card1-DP-1" where an earlier card has a connector of that name.
[[nodiscard]] std::string uniqueNameOf(const Connector& connector, const std::vector<Connector>& connectors);

// A route whose read-back may be stuck, stale or on another scale. A reading that differs from the last value sent
// counts as a press of the monitor's buttons only once the read-back has been seen to follow a write.
class MonitorRoute : public Route {
public:
    // With no first reading, it only takes writes and is never asked.
    MonitorRoute(std::string name, RawLevels levels, std::optional<Raw> firstReading)
        : Route{std::move(levels)}, name_{std::move(name)}, lastRead_{firstReading} {}

    [[nodiscard]] Result<int> readBack() final;

private:
    [[nodiscard]] virtual Result<Raw> get() = 0;
    [[nodiscard]] virtual Result<> set(Raw raw) = 0;

    [[nodiscard]] Result<> send(Raw raw) final;
    // A monitor may stand below the least that it declares, as when another program has put it there.
    [[nodiscard]] Raw atLeastMinimum(Raw raw) const { return std::max(raw, levels().minRaw); }
    [[nodiscard]] bool believe(Raw current);

    std::string name_;
    std::optional<Raw> lastRead_;
    bool lastReadIsFresh_ = true;
    std::optional<Raw> unconfirmed_;
    bool followsSets_ = false;
};

} // namespace blfs::hw
