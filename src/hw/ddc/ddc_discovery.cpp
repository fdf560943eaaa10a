#include "backlightfs/hw/ddc/ddc_discovery.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/ddc/spare_buses.hpp"
#include "backlightfs/hw/monitor.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <fcntl.h>

#include <algorithm>
#include <map>

namespace blfs::hw {
namespace {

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

Result<std::string> usableBus(const std::string& adapter) {
    const auto number = adapter.substr(adapterPrefix.size());
    if (exists("/sys/bus/ddcci/devices/ddcci" + number) || exists("/sys/bus/i2c/devices/" + number + "-0037/driver")) {
        return failure(
            "the ddcci kernel driver serves it; `sudo modprobe ddcci-backlight` gives it a backlight device");
    }
    auto bus = "/dev/" + adapter;
    if (!openDevice(bus, O_PATH)) {
        return failure("{} is missing; run `sudo modprobe i2c-dev`", bus);
    }
    return bus;
}

// For a monitor whose connector is not known.
Connector namedAfter(const SpareBus& bus) {
    return {.name = bus.name, .syspath = {}, .gpuSyspath = {}};
}

class MonitorSearch {
public:
    explicit MonitorSearch(LightScan& scan) : scan_{scan} {}

    void run() {
        std::map<std::string, std::vector<BusSeeker>> seekersByGpu;
        for (const auto& connector : connectors_) {
            if (!connector.connected || !isSocket(connector)) {
                continue;
            }
            if (const auto adapter = ownAdapter(connector); !adapter) {
                seekersByGpu[connector.gpuSyspath].push_back({connector, baseBlockOf(connector), lacksDdc(connector)});
            } else if (!lacksDdc(connector)) {
                add(connector, *adapter, baseBlockOf(connector));
            }
        }
        for (auto& [gpu, seekers] : seekersByGpu) {
            if (!std::ranges::all_of(seekers, &BusSeeker::lacksDdc)) {
                addOnSpareBuses(seekers);
            }
        }
        // The order is the connectors', however each one's bus was found.
        std::ranges::stable_sort(monitors_, {}, [this](const Monitor& monitor) {
            return std::ranges::find(connectors_, monitor.connector);
        });
        if (exists("/sys/bus/pci/drivers/nvidia")) {
            addUnreported();
        }
        scan_.monitors.insert(scan_.monitors.end(), monitors_.begin(), monitors_.end());
    }

private:
    [[nodiscard]] const LightScan::Claim* claimOn(const Connector& connector) const {
        const auto claim = std::ranges::find(scan_.claims, connector.syspath, &LightScan::Claim::connector);
        return claim != scan_.claims.end() ? &*claim : nullptr;
    }

    [[nodiscard]] bool lacksDdc(const Connector& connector) const {
        const auto* claim = claimOn(connector);
        return claim != nullptr && claim->lacksDdc;
    }

    SpareBuses& spares() {
        if (!spares_) {
            std::vector<std::string> owned(connectors_.size());
            std::ranges::transform(connectors_, owned.begin(),
                                   [](const Connector& connector) { return ownAdapter(connector).value_or(""); });
            spares_ = listSpareBuses(owned);
        }
        return *spares_;
    }

    void addOnSpareBuses(std::vector<BusSeeker>& seekers) {
        SpareBuses unassigned = assignBuses(seekers, spares());
        for (BusSeeker& seeker : seekers) {
            if (seeker.bus && !seeker.lacksDdc) {
                add(seeker.connector, seeker.bus->name, decodeEdid(seeker.edid) ? seeker.edid : seeker.bus->edid());
            } else if (!seeker.whyNone.empty()) {
                skip(seeker.connector, seeker.whyNone);
            }
        }
        for (const auto& bus : unassigned) {
            // A connector's own EDID that did not settle the matter is on more than one bus.
            const bool misleads = std::ranges::count(seekers, bus->edid(), &BusSeeker::edid) > 0;
            add(namedAfter(*bus), bus->name, misleads ? EdidBlock{} : bus->edid());
        }
    }

    void addUnreported() {
        std::vector<Connector> unbound;
        for (const auto& connector : connectors_) {
            if (connector.connected || !isSocket(connector) || !mayHideMonitors(connector.gpuSyspath)) {
                continue;
            }
            if (const auto adapter = ownAdapter(connector); !adapter) {
                unbound.push_back(connector);
            } else if (SpareBus bus{*adapter, connector.gpuSyspath}; bus.showsDisplay()) {
                add(connector, *adapter, bus.edid());
            }
        }
        SpareBuses found = spares();
        std::erase_if(found,
                      [this](const auto& bus) { return !mayHideMonitors(bus->parent) || !leadsToUnreported(*bus); });
        for (auto bus = found.begin(); bus != found.end(); ++bus) {
            const bool isLast = std::ranges::count(bus, found.end(), (*bus)->parent, &SpareBus::parent) == 1;
            add(takeConnectorFor(**bus, unbound, isLast), (*bus)->name, (*bus)->edid());
        }
    }

    // An EDID that another monitor has too is no reason to pass a bus over, since twins may match in every byte.
    bool leadsToUnreported(SpareBus& bus) {
        const auto isOnBus = [&](const Connector& connector) {
            return (connector.builtIn || lacksDdc(connector)) && baseBlockOf(connector) == bus.edid();
        };
        if (!bus.showsDisplay() || (!bus.edid().empty() && std::ranges::any_of(connectors_, isOnBus))) {
            return false;
        }
        if (decodeEdid(bus.edid()).value_or(Edid{}).named || bus.answersDdc()) {
            return true;
        }
        // With neither a name nor DDC/CI it is most likely the built-in panel, if there is one.
        if (std::ranges::none_of(connectors_, &Connector::builtIn)) {
            skip(namedAfter(bus), "the display on this bus gives no name, and does not answer DDC/CI", "nvidia_0");
        }
        return false;
    }

    // Picks the connector with the same EDID, or the only one that is left for the GPU's last monitor.
    static Connector takeConnectorFor(SpareBus& bus, std::vector<Connector>& unbound, bool isLast) {
        const bool alone = isLast && std::ranges::count(unbound, bus.parent, &Connector::gpuSyspath) == 1;
        const auto found = std::ranges::find_if(unbound, [&](const Connector& connector) {
            return connector.gpuSyspath == bus.parent &&
                   (alone || (!bus.edid().empty() && baseBlockOf(connector) == bus.edid()));
        });
        if (found == unbound.end()) {
            return namedAfter(bus);
        }
        Connector connector = std::move(*found);
        unbound.erase(found);
        return connector;
    }

    // A monitor that is served over USB is not left out.
    void skip(const Connector& connector, std::string_view cause, std::string kernelDevice = {}) {
        if (claimOn(connector) == nullptr) {
            scan_.skipped.push_back({fmt::format("{}: {}", printable(connector.name), cause), std::move(kernelDevice)});
        }
    }

    void add(const Connector& connector, const std::string& adapter, const EdidBlock& block) {
        const auto bus = usableBus(adapter);
        if (!bus) {
            return skip(connector, bus.error().message, "ddcci" + adapter.substr(adapterPrefix.size()));
        }
        const auto linked = connector.connected ? linkedAdapter(connector) : std::nullopt;
        const std::string unknown = "unknown-" + connector.name;
        const auto known = decodeEdid(block).value_or(Edid{unknown, unknown, "unknown monitor", "unknown"});
        monitors_.push_back({.name = "ddc-" + uniqueNameOf(connector, connectors_),
                             .connector = connector,
                             .bus = *bus,
                             .otherBus = linked && linked != adapter ? "/dev/" + *linked : "",
                             .identity = known.identity,
                             .paddedIdentity = known.paddedIdentity,
                             .unit = known.unit,
                             .model = known.model,
                             .route = config::RouteKind::Ddc,
                             .duplicate = claimOn(connector) != nullptr});
    }

    std::vector<Connector> connectors_ = listConnectors();
    std::optional<SpareBuses> spares_;
    std::vector<Monitor> monitors_;
    LightScan& scan_;
};

} // namespace

void findDdcMonitors(LightScan& scan) {
    MonitorSearch{scan}.run();
}

bool answersOnOtherBus(const Monitor& monitor) {
    if (monitor.otherBus.empty() || !readEdid(monitor.bus).empty()) {
        return false;
    }
    // Read last, so that the other bus is not probed if the monitor has just been unplugged.
    const auto expected = baseBlockOf(monitor.connector);
    if (!decodeEdid(expected)) {
        return false;
    }
    const auto given = readEdid(monitor.otherBus);
    const auto sound = decodeEdid(given);
    return sound ? sound->identity == decodeEdid(expected)->identity : listenForDdc(monitor.otherBus) == DdcSign::Frame;
}

} // namespace blfs::hw
