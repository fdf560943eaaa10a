#include "backlightfs/hw/ddc/ddc_discovery.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/ddc/i2c_session.hpp"
#include "backlightfs/hw/monitor.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <algorithm>

namespace blfs::hw {
namespace {

constexpr int edidAddress = 0x50;
constexpr std::string_view adapterPrefix = "i2c-";

bool isAdapterName(std::string_view name) {
    return name.starts_with(adapterPrefix) && parseInteger(name.substr(adapterPrefix.size()));
}

std::optional<std::string> adapterIn(const std::string& folder) {
    const auto names = listFolder(folder);
    const auto found = std::ranges::find_if(names, isAdapterName);
    return found != names.end() ? std::optional{*found} : std::nullopt;
}

std::optional<std::string> linkedAdapter(const Connector& connector) {
    auto linked = baseName(resolvePath(connector.syspath + "/ddc").value_or(""));
    return isAdapterName(linked) ? std::move(linked) : adapterIn(connector.syspath + "/ddc/i2c-dev");
}

// Prefers DisplayPort's AUX adapter, a subfolder of the connector, because there `ddc` may link to an unused bus.
std::optional<std::string> ownAdapter(const Connector& connector) {
    const auto aux = adapterIn(connector.syspath);
    return aux ? aux : linkedAdapter(connector);
}

bool isSocket(const Connector& connector) {
    return !connector.builtIn && !connector.name.starts_with("Writeback-");
}

// NVIDIA's closed driver may call a connector in use disconnected. A suspended GPU is idle, and a read would wake it.
bool isAwakeNvidia(const std::string& gpu) {
    return baseName(resolvePath(gpu + "/driver").value_or("")) == "nvidia" &&
           readAttribute(gpu + "/power/runtime_status") != "suspended";
}

EdidBlock baseBlockOn(const std::string& adapter) {
    const auto session = I2cSession::open("/dev/" + baseName(adapter), edidAddress, {});
    constexpr std::array<std::uint8_t, 1> offset{0};
    return session && session->send(offset) ? session->receive(edidBlockSize).value_or(EdidBlock{}) : EdidBlock{};
}

// The display buses that no connector names: those of MST hubs, of nouveau and of NVIDIA's closed driver. They are
// picked by name because a GPU's other buses lead to power controllers, which a stray write can harm.
class SpareAdapters {
public:
    struct Spare {
        std::string name;
        std::string syspath;
        std::string parent;
        std::optional<EdidBlock> edid; // Read when first needed.

        [[nodiscard]] const EdidBlock& block() { return edid ? *edid : edid.emplace(baseBlockOn(name)); }
    };

    explicit SpareAdapters(const std::vector<Connector>& connectors) {
        for (const auto& device : devicesOf("i2c-dev")) {
            const auto adapter = parentOf(device.syspath(), "i2c-dev");
            const auto title = readAttribute(adapter + "/name").value_or(device.attribute("name"));
            const auto owns = [&](const Connector& connector) { return ownAdapter(connector) == device.name(); };
            if ((title == "DPMST" || title.starts_with("nvkm-") || title.starts_with("NVIDIA i2c adapter")) &&
                std::ranges::none_of(connectors, owns)) {
                spares_.push_back({device.name(), device.syspath(), dirName(adapter), std::nullopt});
            }
        }
    }

    std::optional<std::string> take(const Connector& connector, const EdidBlock& edid) {
        for (auto spare = spares_.begin(); spare != spares_.end(); ++spare) {
            if (isBelow(spare->syspath, connector.gpuSyspath) && spare->block() == edid) {
                auto name = std::move(spare->name);
                spares_.erase(spare);
                return name;
            }
        }
        return std::nullopt;
    }

    [[nodiscard]] std::vector<Spare>& left() { return spares_; }

private:
    std::vector<Spare> spares_;
};

Result<std::string> usableBus(const std::optional<std::string>& adapter) {
    if (!adapter) {
        return failure("no I2C bus of its GPU is known to lead to it; behind a hub or NVIDIA's closed driver, finding "
                       "one needs the i2c-dev module and access to /dev/i2c-*");
    }
    const auto number = adapter->substr(adapterPrefix.size());
    if (exists("/sys/bus/ddcci/devices/ddcci" + number) || exists("/sys/bus/i2c/devices/" + number + "-0037/driver")) {
        return failure("the ddcci kernel driver serves it; load ddcci-backlight for a backlight device");
    }
    auto bus = "/dev/" + *adapter;
    if (!exists(bus)) {
        return failure("{} is missing; load the i2c-dev module", bus);
    }
    return bus;
}

class MonitorSearch {
public:
    explicit MonitorSearch(LightScan& scan) : scan_{scan} {}

    void run() {
        for (const auto& connector : connectors_) {
            if (const auto* claim = claimOn(connector); claim != nullptr && claim->lacksDdc) {
                seen_.push_back(baseBlockOf(connector));
            } else if (connector.connected && isSocket(connector)) {
                addConnected(connector);
            }
        }
        if (exists("/sys/bus/pci/drivers/nvidia")) {
            addUnreported();
        }
        tellTwinsApart(monitors_);
        scan_.monitors.insert(scan_.monitors.end(), monitors_.begin(), monitors_.end());
    }

private:
    [[nodiscard]] const LightScan::Claim* claimOn(const Connector& connector) const {
        const auto claim = std::ranges::find(scan_.claims, connector.syspath, &LightScan::Claim::connector);
        return claim != scan_.claims.end() ? &*claim : nullptr;
    }

    SpareAdapters& spares() { return spares_ ? *spares_ : spares_.emplace(connectors_); }

    void addConnected(const Connector& connector) {
        const auto block = baseBlockOf(connector);
        auto adapter = ownAdapter(connector);
        if (!adapter && decodeEdid(block)) {
            adapter = spares().take(connector, block);
        }
        add(connector, adapter, block);
    }

    void addUnreported() {
        std::vector<Connector> unbound;
        for (const auto& connector : connectors_) {
            if (connector.builtIn) {
                seen_.push_back(baseBlockOf(connector));
            } else if (!connector.connected && isAwakeNvidia(connector.gpuSyspath)) {
                const auto adapter = ownAdapter(connector);
                if (!adapter) {
                    unbound.push_back(connector);
                } else if (const auto block = baseBlockOn(*adapter); decodeEdid(block)) {
                    add(connector, adapter, block);
                }
            }
        }
        for (auto& spare : spares().left()) {
            const auto edid = isAwakeNvidia(spare.parent) ? decodeEdid(spare.block()) : std::nullopt;
            if (edid && edid->named && std::ranges::count(seen_, spare.block()) == 0) {
                add(takeConnectorFor(spare, unbound), spare.name, spare.block());
            }
        }
    }

    // Picks the connector with the same EDID, or the GPU's only one. Failing that, the monitor is named after its bus.
    static Connector takeConnectorFor(SpareAdapters::Spare& spare, std::vector<Connector>& unbound) {
        const bool alone = std::ranges::count(unbound, spare.parent, &Connector::gpuSyspath) == 1;
        const auto found = std::ranges::find_if(unbound, [&](const Connector& connector) {
            return connector.gpuSyspath == spare.parent && (alone || baseBlockOf(connector) == spare.block());
        });
        Connector connector;
        connector.name = spare.name;
        if (found != unbound.end()) {
            connector = std::move(*found);
            unbound.erase(found);
        }
        return connector;
    }

    void add(const Connector& connector, const std::optional<std::string>& adapter, const EdidBlock& block) {
        seen_.push_back(block);
        const auto bus = usableBus(adapter);
        const bool duplicate = claimOn(connector) != nullptr;
        if (!bus && !duplicate) {
            scan_.skipped.push_back({fmt::format("{}: {}", printable(connector.name), bus.error().message),
                                     adapter ? "ddcci" + adapter->substr(adapterPrefix.size()) : ""});
        }
        if (!bus) {
            return;
        }
        const auto linked = connector.connected ? linkedAdapter(connector) : std::nullopt;
        const auto known = decodeEdid(block).value_or(Edid{"unknown-" + connector.name, "unknown monitor", false});
        monitors_.push_back({.name = "ddc-" + uniqueNameOf(connector, connectors_),
                             .connector = connector,
                             .bus = *bus,
                             .otherBus = linked && linked != adapter ? "/dev/" + *linked : "",
                             .identity = known.identity,
                             .model = known.model,
                             .route = config::RouteKind::Ddc,
                             .duplicate = duplicate});
    }

    std::vector<Connector> connectors_ = listConnectors();
    std::optional<SpareAdapters> spares_;
    std::vector<EdidBlock> seen_;
    std::vector<Monitor> monitors_;
    LightScan& scan_;
};

} // namespace

void findDdcMonitors(LightScan& scan) {
    MonitorSearch{scan}.run();
}

bool answersOnOtherBus(const Monitor& monitor) {
    if (monitor.otherBus.empty() || decodeEdid(baseBlockOn(monitor.bus))) {
        return false;
    }
    // Read last, so that the other bus is not probed if the monitor has just been unplugged.
    const auto expected = baseBlockOf(monitor.connector);
    return decodeEdid(expected) && baseBlockOn(monitor.otherBus) == expected;
}

} // namespace blfs::hw
