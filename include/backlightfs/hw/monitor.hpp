#pragma once

#include "backlightfs/hw/contrast.hpp"
#include "backlightfs/hw/ddc/edid.hpp"
#include "backlightfs/hw/provider.hpp"

#include <algorithm>
#include <functional>

// What the routes to monitors share.
namespace blfs::hw {

[[nodiscard]] EdidBlock baseBlockOf(const Connector& connector);

// "DP-1", or "card1-DP-1" where an earlier card has a connector of that name.
[[nodiscard]] std::string uniqueNameOf(const Connector& connector, const std::vector<Connector>& connectors);

// A route whose read-back may be stuck, stale or on another scale. A reading that differs from the last value sent
// counts as a press of the monitor's buttons only once the read-back has been seen to follow a write.
class MonitorRoute final : public Route {
public:
    using Get = std::function<Result<Raw>()>;
    using Set = std::function<Result<>(Raw)>;

    // With no first reading, it only takes writes and is never asked.
    MonitorRoute(std::string name, RawLevels levels, std::optional<Raw> firstReading, Get get, Set set,
                 std::unique_ptr<ContrastControl> contrast = nullptr)
        : Route{std::move(levels)}, name_{std::move(name)}, get_{std::move(get)}, set_{std::move(set)},
          contrast_{std::move(contrast)}, lastRead_{firstReading} {}

    [[nodiscard]] Result<int> readBack() override;
    [[nodiscard]] ContrastControl* contrast() override { return contrast_.get(); }

private:
    [[nodiscard]] Result<> send(Raw raw) override;
    // A monitor may stand below the least that it declares, as when another program has put it there.
    [[nodiscard]] Raw atLeastMinimum(Raw raw) const { return std::max(raw, levels().minRaw); }
    [[nodiscard]] bool believe(Raw current);

    std::string name_;
    Get get_;
    Set set_;
    std::unique_ptr<ContrastControl> contrast_;
    std::optional<Raw> lastRead_;
    bool lastReadIsFresh_ = true;
    std::optional<Raw> unconfirmed_;
    bool followsSets_ = false;
};

} // namespace blfs::hw
