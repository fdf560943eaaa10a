#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/ddc.hpp"
#include "backlightfs/hw/edid.hpp"
#include "backlightfs/hw/i2c_session.hpp"
#include "backlightfs/hw/udev.hpp"

#include <algorithm>

namespace blfs::hw {
namespace {

using EdidBlock = std::vector<std::uint8_t>;

constexpr int edidAddress = 0x50;
constexpr std::size_t edidLimit = 256 * edidBlockSize;
constexpr std::string_view adapterPrefix = "i2c-";

bool isAdapterName(std::string_view name) {
    return name.starts_with(adapterPrefix) && parseInteger(name.substr(adapterPrefix.size()));
}

// DisplayPort's AUX channel is a subfolder, and comes first: there `ddc` may name a bus that leads nowhere.
std::optional<std::string> ownAdapter(const Connector& connector) {
    for (const auto& folder : {connector.syspath, connector.syspath + "/ddc/i2c-dev"}) {
        const auto names = listFolder(folder);
        if (const auto found = std::ranges::find_if(names, isAdapterName); found != names.end()) {
            return *found;
        }
    }
    auto linked = baseName(resolvePath(connector.syspath + "/ddc").value_or(""));
    return isAdapterName(linked) ? std::optional{std::move(linked)} : std::nullopt;
}

EdidBlock baseBlockOf(const Connector& connector) {
    const auto content = readFile(connector.syspath + "/edid", edidLimit).value_or("").substr(0, edidBlockSize);
    return {content.begin(), content.end()};
}

EdidBlock baseBlockOn(const std::string& adapter) {
    const auto session = I2cSession::open("/dev/" + adapter, edidAddress, {});
    constexpr std::array<std::uint8_t, 1> offset{0};
    return session && session->send(offset) ? session->receive(edidBlockSize).value_or(EdidBlock{}) : EdidBlock{};
}

// The display buses that no connector names: those of MST hubs and of NVIDIA's closed driver. They are picked by
// name because a GPU's other buses lead to power controllers, which a stray write can harm.
class SpareAdapters {
public:
    explicit SpareAdapters(const std::vector<Connector>& connectors) {
        for (const auto& device : devicesOf("i2c-dev")) {
            const auto syspath = device.syspath();
            const auto name = readAttribute(parentOf(syspath, "i2c-dev") + "/name").value_or(device.attribute("name"));
            const auto owns = [&](const Connector& connector) { return ownAdapter(connector) == device.name(); };
            if ((name == "DPMST" || name.starts_with("NVIDIA i2c adapter")) && std::ranges::none_of(connectors, owns)) {
                spares_.push_back({.syspath = syspath, .edid = std::nullopt});
            }
        }
    }

    std::optional<std::string> take(const Connector& connector, const EdidBlock& edid) {
        for (auto spare = spares_.begin(); spare != spares_.end(); ++spare) {
            if (!isBelow(spare->syspath, connector.gpuSyspath)) {
                continue;
            }
            auto adapter = baseName(spare->syspath);
            if (!spare->edid) {
                spare->edid = baseBlockOn(adapter);
            }
            if (spare->edid == edid) {
                spares_.erase(spare);
                return adapter;
            }
        }
        return std::nullopt;
    }

private:
    struct Spare {
        std::string syspath;
        std::optional<EdidBlock> edid; // Read when first needed.
    };
    std::vector<Spare> spares_;
};

Result<std::string> usableBus(const std::optional<std::string>& adapter) {
    if (!adapter) {
        return failure("no I2C bus of its GPU is known to lead to it; behind a hub or NVIDIA's closed driver, finding "
                       "one needs the i2c-dev module and access to /dev/i2c-*");
    }
    const auto number = adapter->substr(adapterPrefix.size());
    if (exists("/sys/bus/ddcci/devices/ddcci" + number) || exists("/sys/bus/i2c/devices/" + number + "-0037/driver")) {
        return failure("the ddcci kernel driver serves it; use that driver's backlight device");
    }
    auto bus = "/dev/" + *adapter;
    if (!exists(bus)) {
        return failure("{} is missing; load the i2c-dev module", bus);
    }
    return bus;
}

// Unplugged connectors count too, so that a name does not depend on what else is plugged in.
std::string nameFor(const Connector& connector, const std::vector<Connector>& connectors) {
    const bool taken = std::ranges::any_of(connectors, [&](const Connector& other) {
        return other.name == connector.name && other.card < connector.card;
    });
    return taken ? fmt::format("ddc-card{}-{}", connector.card, connector.name) : "ddc-" + connector.name;
}

void tellTwinsApart(std::vector<Monitor>& monitors) {
    const auto before = monitors;
    for (auto& monitor : monitors) {
        if (std::ranges::count(before, monitor.identity, &Monitor::identity) > 1) {
            monitor.identity += monitor.name.substr(monitor.name.find('-'));
        }
    }
}

} // namespace

MonitorScan findMonitors() {
    const auto connectors = listConnectors();
    std::optional<SpareAdapters> spares;
    MonitorScan scan;
    for (const auto& connector : connectors) {
        if (!connector.connected || connector.builtIn || connector.name.starts_with("Writeback-")) {
            continue;
        }
        const auto block = baseBlockOf(connector);
        const auto edid = decodeEdid(block);
        auto adapter = ownAdapter(connector);
        if (!adapter && edid) {
            adapter = (spares ? *spares : spares.emplace(connectors)).take(connector, block);
        }
        const auto bus = usableBus(adapter);
        if (!bus) {
            scan.skipped.push_back(fmt::format("{}: {}", printable(connector.name), bus.error().message));
            continue;
        }
        const auto known = edid.value_or(Edid{.identity = "unknown-" + connector.name, .model = "unknown monitor"});
        scan.monitors.push_back({.name = nameFor(connector, connectors),
                                 .connector = connector,
                                 .bus = *bus,
                                 .identity = known.identity,
                                 .model = known.model});
    }
    tellTwinsApart(scan.monitors);
    return scan;
}

} // namespace blfs::hw
