#include "backlightfs/hw/monitor.hpp"

#include "backlightfs/base/file.hpp"

#include <algorithm>
#include <utility>

namespace blfs::hw {

EdidBlock baseBlockOf(const Connector& connector) {
    constexpr std::size_t edidLimit = 256 * edidBlockSize;
    const auto content = readFile(connector.syspath + "/edid", edidLimit).value_or("").substr(0, edidBlockSize);
    return {content.begin(), content.end()};
}

// Unplugged connectors count too, so that a name does not depend on what else is plugged in.
std::string uniqueNameOf(const Connector& connector, const std::vector<Connector>& connectors) {
    const bool taken = std::ranges::any_of(connectors, [&](const Connector& other) {
        return other.name == connector.name && other.card < connector.card;
    });
    return taken ? fmt::format("card{}-{}", connector.card, connector.name) : connector.name;
}

Result<> MonitorRoute::send(Raw raw) {
    lastReadIsFresh_ = false;
    return set_(raw).map([&] { unconfirmed_ = raw; });
}

Result<int> MonitorRoute::readBack() {
    if (!lastRead_) {
        return systemFailure(ENOTSUP, "{} only takes writes", name_);
    }
    const Result<Raw> current = std::exchange(lastReadIsFresh_, false) ? *lastRead_ : get_();
    if (!current) {
        return errorOf(current);
    }
    if (!believe(atLeastMinimum(*current))) {
        return systemFailure(ENOTSUP, "{} reads back {} of {}, which cannot be trusted", name_, current->value,
                             levels().maxRaw.value);
    }
    return atLeastMinimum(*current).value;
}

bool MonitorRoute::believe(Raw current) {
    const bool moved = atLeastMinimum(*std::exchange(lastRead_, current)) != current;
    if (!levels().contain(current) || (unconfirmed_ && unconfirmed_ != current && !followsSets_)) {
        return false;
    }
    followsSets_ = followsSets_ || (unconfirmed_ && moved);
    unconfirmed_.reset();
    return true;
}

} // namespace blfs::hw
