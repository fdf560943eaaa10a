#include "backlightfs/display/sources.hpp"

#include <algorithm>

namespace blfs::display {
namespace {

using config::RouteKind;

// A device configured with a route or `follow` is in use, whatever the ranking says.
bool countsAsDead(const hw::BacklightDevice& device, const config::Config& config) {
    const config::DisplayConfig& settings = config.display(device.name);
    return settings.dead.value_or(device.dead && settings.route.kind == RouteKind::Sysfs && settings.follow.empty());
}

hw::DisplayTraits traitsOf(const Source& source) {
    hw::DisplayTraits traits = hw::providerOf(source.route.kind).traits;
    traits.timesOut = source.keyboard && source.keyboard->timesOut;
    if (const auto& device = source.device) {
        traits.type = device->type;
        traits.isScreen = device->isScreen;
        traits.darkAtZero = device->type == "raw";
        traits.resetByFirmware = device->type != "raw";
        traits.readBack = traits.viaKernel && device->type == "raw" ? hw::ReadBack::Driver : traits.readBack;
    }
    return source.device && source.device->external ? hw::asMonitor(traits) : traits;
}

// An `edid` key may spell an identity with its padding.
std::vector<hw::Monitor> withIdentitiesAsConfigured(std::vector<hw::Monitor> monitors, const config::Config& config) {
    const auto isConfigured = [&](const std::string& identity) {
        return std::ranges::any_of(config.devices, [&](const auto& table) { return table.second.edid == identity; });
    };
    for (hw::Monitor& monitor : monitors) {
        if (isConfigured(monitor.paddedIdentity) && !isConfigured(monitor.identity)) {
            monitor.identity = monitor.paddedIdentity;
        }
    }
    return monitors;
}

// Of the two ways to one monitor USB is the main one, unless the configuration has a table for the other.
std::vector<hw::Monitor> withMainWaysChosen(std::vector<hw::Monitor> monitors, const config::Config& config) {
    for (hw::Monitor& ddc : monitors) {
        const auto usb = std::ranges::find_if(monitors, [&](const hw::Monitor& other) {
            return other.route == RouteKind::Usb && other.connector == ddc.connector;
        });
        const config::DisplayConfig& table = config.display(ddc.name, ddc.identity);
        if (ddc.duplicate && usb != monitors.end() && ddc.route != usb->route && &table != &config.defaults &&
            !table.hide && !config.devices.contains(usb->name)) {
            std::swap(ddc.duplicate, usb->duplicate);
        }
    }
    return monitors;
}

} // namespace

std::vector<Source> listSources(const config::Config& config, const std::vector<hw::BacklightDevice>& devices,
                                const hw::LightScan& found) {
    std::vector<Source> sources;
    const auto add = [&](const std::string& name) -> Source& {
        const auto known = std::ranges::find(sources, name, &Source::name);
        Source& source = known != sources.end() ? *known : sources.emplace_back();
        source.name = name;
        return source;
    };
    // Clients that take the first display should get the panel, so connected panels go before configured routes.
    for (const hw::BacklightDevice& device : devices) {
        if (!device.external && device.isScreen && !countsAsDead(device, config) &&
            (!device.connector || device.connector->connected)) {
            add(device.name);
        }
    }
    std::vector<std::string_view> replaced;
    for (const auto& [name, display] : config.devices) {
        if (const auto& provider = hw::providerOf(display.route.kind); !provider.traits.viaKernel && !provider.find) {
            Source& source = add(name);
            source.route = display.route;
            source.nodeRange = display.route.kind == RouteKind::Node ? display.curve.rawRange : std::nullopt;
            replaced.push_back(provider.replaces);
        }
    }
    for (const hw::BacklightDevice& device : devices) {
        Source& source = add(device.name);
        source.device = device;
        source.dead = countsAsDead(device, config);
        source.hidden = source.route.kind == RouteKind::Sysfs && std::ranges::count(replaced, device.name) > 0;
    }
    for (const hw::Monitor& monitor : withMainWaysChosen(withIdentitiesAsConfigured(found.monitors, config), config)) {
        if (Source& source = add(monitor.name); source.route.kind == RouteKind::Sysfs && !source.device) {
            source.route.kind = monitor.route;
            source.monitor = monitor;
            const config::DisplayConfig& table = source.configIn(config);
            const bool mayOnlyTakeWrites = monitor.route == RouteKind::Ddc && table.route.kind == RouteKind::Ddc;
            source.nodeRange = mayOnlyTakeWrites ? table.curve.rawRange : std::nullopt;
        }
    }
    for (const hw::Keyboard& keyboard : found.keyboards) {
        if (Source& source = add(keyboard.name); source.route.kind == RouteKind::Sysfs && !source.device) {
            source.route.kind = RouteKind::Led;
            source.keyboard = keyboard;
        }
    }
    for (Source& source : sources) {
        source.traits = traitsOf(source);
        source.hidden = source.hidden || source.configIn(config).hide;
    }
    const auto isServedPanel = [](const Source& source) { return source.isPanel() && !source.hidden; };
    if (std::ranges::none_of(sources, isServedPanel)) {
        std::ranges::for_each(sources, [](Source& source) { source.dead = false; });
    }
    std::ranges::stable_partition(sources, &Source::isPanel);
    return sources;
}

RawRange allowedRange(const hw::RawLevels& levels, const config::DisplayConfig& config) {
    const RawRange wanted = config.curve.rawRange.value_or(RawRange{levels.minRaw, levels.maxRaw});
    return {std::max(levels.minRaw, wanted.first), std::min(levels.maxRaw, wanted.last)};
}

std::optional<Raw> Hardware::currentRaw() const {
    const auto raw = route == files ? files->requested() : route->readBack().map([](int value) { return Raw{value}; });
    return raw && levels.contain(*raw) ? std::optional{*raw} : std::nullopt;
}

Result<Hardware> openHardware(const Source& source, const std::stop_token& stop) {
    Hardware hardware;
    if (source.device && !source.traits.viaKernel) {
        auto files = hw::SysfsRoute::open(*source.device);
        if (!files) {
            return errorOf(files);
        }
        hardware.files = std::move(*files);
    }
    auto route = hw::providerOf(source.route.kind).open(source, stop);
    if (!route) {
        return errorOf(route);
    }
    hardware.route = std::move(*route);
    if (source.traits.viaKernel) {
        hardware.files = std::static_pointer_cast<hw::SysfsRoute>(hardware.route);
    }
    hardware.levels = hardware.route->levels();
    hardware.levels.litAtZero = hardware.levels.litAtZero || source.alreadyCorrected;
    return hardware;
}

} // namespace blfs::display
