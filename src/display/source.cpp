#include "backlightfs/display/source.hpp"

#include "backlightfs/hw/amdgpu.hpp"
#include "backlightfs/hw/routes.hpp"

#include <algorithm>

namespace blfs::display {
namespace {

using config::RouteKind;

bool isConfiguredRoute(RouteKind kind) {
    return kind != RouteKind::Sysfs && kind != RouteKind::Ddc;
}

// A device that the user has given a route or a leader is in use.
bool countsAsDead(const hw::BacklightDevice& device, const config::Config& config) {
    const config::DisplayConfig& settings = config.display(device.name);
    return settings.dead.value_or(device.dead && settings.route.kind == RouteKind::Sysfs && settings.follow.empty());
}

Result<std::unique_ptr<hw::Route>> openOtherRoute(const Source& source, const std::stop_token& stop) {
    const config::RouteConfig& route = source.route;
    if (source.monitor) {
        return hw::openDdcRoute(*source.monitor, stop);
    }
    if (route.kind == RouteKind::AcpiCall) {
        return hw::openAcpiCallRoute(route.acpiPath);
    }
    if (route.kind == RouteKind::IbmAcpi) {
        return hw::openIbmAcpiRoute();
    }
    return hw::openNodeRoute(route.path, route.format, route.readPath, source.nodeRange.value_or(RawRange{}));
}

} // namespace

bool Source::isAmdgpu() const {
    return usesSysfs() && !alreadyCorrected && hw::isAmdgpu(*device);
}

const config::DisplayConfig& Source::configIn(const config::Config& config) const {
    return config.display(name, monitor ? monitor->identity : "");
}

bool Source::isSameAs(const Source& other) const {
    const bool sameDevice = device && other.device
                                ? device->syspath == other.device->syspath && device->inode == other.device->inode
                                : device.has_value() == other.device.has_value();
    return name == other.name && route == other.route && nodeRange == other.nodeRange && monitor == other.monitor &&
           hidden == other.hidden && dead == other.dead && sameDevice;
}

std::vector<Source> listSources(const config::Config& config, const std::vector<hw::BacklightDevice>& devices,
                                const std::vector<hw::Monitor>& monitors) {
    std::vector<Source> sources;
    const auto add = [&](const std::string& name) -> Source& {
        const auto found = std::ranges::find(sources, name, &Source::name);
        Source& source = found != sources.end() ? *found : sources.emplace_back();
        source.name = name;
        return source;
    };
    // Whoever takes the first display should get the panel, so a configured one goes only before those that are not it.
    for (const hw::BacklightDevice& device : devices) {
        if (!device.external && device.isScreen && !countsAsDead(device, config) &&
            (!device.connector || device.connector->connected)) {
            add(device.name);
        }
    }
    bool usesIbmAcpi = false;
    for (const auto& [name, display] : config.devices) {
        if (isConfiguredRoute(display.route.kind)) {
            Source& source = add(name);
            source.route = display.route;
            source.nodeRange = display.route.kind == RouteKind::Node ? display.curve.rawRange : std::nullopt;
            usesIbmAcpi = usesIbmAcpi || display.route.kind == RouteKind::IbmAcpi;
        }
    }
    for (const hw::BacklightDevice& device : devices) {
        Source& source = add(device.name);
        source.device = device;
        source.dead = countsAsDead(device, config);
        // The two are one light.
        source.hidden = usesIbmAcpi && source.usesSysfs() && device.name == "thinkpad_screen";
    }
    for (const hw::Monitor& monitor : monitors) {
        if (Source& source = add(monitor.name); source.usesSysfs() && !source.device) {
            source.route.kind = RouteKind::Ddc;
            source.monitor = monitor;
        }
    }
    for (Source& source : sources) {
        source.hidden = source.hidden || source.configIn(config).hide;
    }
    const auto isServedPanel = [](const Source& source) { return source.isPanel() && !source.hidden; };
    if (std::ranges::none_of(sources, isServedPanel)) {
        std::ranges::for_each(sources, [](Source& source) { source.dead = false; });
    }
    std::ranges::stable_partition(sources, &Source::isPanel);
    return sources;
}

RawRange Hardware::allowedRange(const config::DisplayConfig& config) const {
    const RawRange wanted = config.curve.rawRange.value_or(RawRange{traits.minRaw, traits.maxRaw});
    return {std::max(traits.minRaw, wanted.first), std::min(traits.maxRaw, wanted.last)};
}

std::optional<Raw> Hardware::currentRaw() const {
    const auto raw =
        sysfsRoute() != nullptr ? files->requested() : route->readBack().map([](int value) { return Raw{value}; });
    return raw && *raw >= traits.minRaw && *raw <= traits.maxRaw ? std::optional{*raw} : std::nullopt;
}

Result<Hardware> openHardware(const Source& source, const std::stop_token& stop) {
    Hardware hardware;
    if (source.device) {
        auto files = SysfsDevice::open(*source.device);
        if (!files) {
            return errorOf(files);
        }
        hardware.route = hardware.files = std::move(*files);
    }
    if (!source.usesSysfs()) {
        auto route = openOtherRoute(source, stop);
        if (!route) {
            return errorOf(route);
        }
        hardware.route = std::move(*route);
    }
    hardware.traits = hardware.route->traits();
    hardware.traits.litAtZero = hardware.traits.litAtZero || source.alreadyCorrected;
    return hardware;
}

} // namespace blfs::display
