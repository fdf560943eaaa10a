#include "backlightfs/display/sources.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/display/identity.hpp"

#include <algorithm>

namespace blfs::display {
namespace {

using config::RouteKind;

// One that only the configuration can tell of.
bool isConfiguredRoute(const config::DisplayConfig& table) {
    return table.route.kind != RouteKind::Sysfs && hw::providerOf(table.route.kind).find == nullptr;
}

hw::DisplayTraits traitsOf(const Source& source) {
    hw::DisplayTraits traits = hw::providerOf(source.route.kind).traits;
    traits.timesOut = source.keyboard && source.keyboard->timesOut;
    if (const auto& device = source.device) {
        traits.type = device->type;
        traits.isScreen = device->isScreen;
        traits.darkAtZero = device->type == "raw";
        traits.resetByFirmware = device->type != "raw";
        traits.readBack = source.driver() != nullptr && device->type == "raw" ? hw::ReadBack::Driver : traits.readBack;
    }
    return source.device && source.device->external ? hw::asMonitor(traits) : traits;
}

// Only an edited or damaged record has one. A keyboard's policy would put a screen out.
void dropUnsuitablePolicy(config::Record& record, const Source& source) {
    if (record.policy && !policy::suitsLight(record.policy->value, source.keyboard.has_value())) {
        log::warning("the stored policy {} is none for {}, and is ignored",
                     nameOf(policy::kindNames, record.policy->value), printable(source.name));
        record.policy.reset();
    }
}

std::vector<Source> sourcesFound(const config::Config& config, const std::vector<hw::BacklightDevice>& devices,
                                 const hw::LightScan& found) {
    std::vector<Source> sources;
    const auto add = [&](const std::string& name, RouteKind route) -> Source& {
        Source& source = sources.emplace_back();
        source.name = name;
        source.route.kind = route;
        return source;
    };
    const auto isFree = [&](const std::string& name) {
        return std::ranges::count(devices, name, &hw::BacklightDevice::name) == 0 &&
               !isConfiguredRoute(config.display(name));
    };
    for (const hw::BacklightDevice& device : devices) {
        add(device.name, RouteKind::Sysfs).device = device;
    }
    for (const hw::Monitor& monitor : found.monitors) {
        if (isFree(monitor.name)) {
            add(monitor.name, monitor.route).monitor = monitor;
        }
    }
    for (const hw::Keyboard& keyboard : found.keyboards) {
        if (isFree(keyboard.name)) {
            add(keyboard.name, RouteKind::Led).keyboard = keyboard;
        }
    }
    return sources;
}

void applyTable(Source& source, const config::DisplayConfig& table) {
    source.route = isConfiguredRoute(table) ? table.route : source.route;
    const bool mayOnlyTakeWrites = source.route.kind == RouteKind::Ddc && table.route.kind == RouteKind::Ddc;
    source.nodeRange = mayOnlyTakeWrites || source.route.kind == RouteKind::Node ? table.curve.rawRange : std::nullopt;
    // A device configured with a route or `follow` is in use, whatever the ranking says.
    source.dead = source.device && table.dead.value_or(source.device->dead && table.route.kind == RouteKind::Sysfs &&
                                                       table.follow.empty());
    source.hidden = table.hide;
    source.traits = traitsOf(source);
}

// Of the two ways to one monitor USB is the main one, unless the configuration has a table for the other.
void chooseMainWay(Source& ddc, std::vector<Source>& sources, const config::Config& config) {
    const auto usb = std::ranges::find_if(sources, [&](const Source& other) {
        return other.route.kind == RouteKind::Usb && other.monitor->connector == ddc.monitor->connector;
    });
    if (usb != sources.end() && !ddc.binding.table.empty() && !ddc.hidden && !config.devices.contains(usb->name)) {
        std::swap(ddc.monitor->duplicate, usb->monitor->duplicate);
    }
}

// Clients that take the first display should get the panel, so connected panels go before configured routes.
int rankOf(const Source& source) {
    const auto& device = source.device;
    if (device && !device->external && device->isScreen && !source.dead &&
        (!device->connector || device->connector->connected)) {
        return 0;
    }
    return source.driver() == nullptr && !source.monitor && !source.keyboard ? 1 : 2;
}

} // namespace

std::vector<Source> listSources(const config::Config& config, const std::vector<hw::BacklightDevice>& devices,
                                const hw::LightScan& found, config::RecordBook& book) {
    std::vector<Source> sources = sourcesFound(config, devices, found);
    identify(sources, book);
    bindTables(sources, config, book);

    std::vector<Source> configured;
    std::vector<std::string_view> replaced;
    for (const auto& [name, table] : config.devices) {
        const auto hasIt = [&wanted = name](const Source& source) { return source.binding.table == wanted; };
        if (isConfiguredRoute(table)) {
            replaced.push_back(hw::providerOf(table.route.kind).replaces);
        }
        if (isConfiguredRoute(table) && std::ranges::none_of(sources, hasIt)) {
            configured.emplace_back().name = name;
            configured.back().binding.table = name;
        }
    }
    identify(configured, book);
    sources.insert(sources.end(), configured.begin(), configured.end());

    for (Source& source : sources) {
        config::Record& record = book.records.at(source.binding.identity);
        dropUnsuitablePolicy(record, source);
        if (const auto& stored = record.settings; !stored.empty()) {
            source.binding.own = std::make_shared<const config::Config>(
                config::layOverWhatFits(config::baseOfLight(config, source.binding.table), stored, scopeOf(source)));
        }
        applyTable(source, source.configIn(config));
        source.hidden = source.hidden || (source.driver() != nullptr && std::ranges::count(replaced, source.name) > 0);
    }
    for (Source& source : sources) {
        if (source.isDuplicate() && source.route.kind == RouteKind::Ddc) {
            chooseMainWay(source, sources, config);
        }
    }
    std::ranges::stable_sort(sources, {}, rankOf);
    if (std::ranges::none_of(sources, [](const Source& source) { return source.isPanel() && !source.hidden; })) {
        std::ranges::for_each(sources, [](Source& source) { source.dead = false; });
    }
    std::ranges::stable_partition(sources, &Source::isPanel);
    bindLeaders(sources, config, book);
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
    if (source.device && source.driver() == nullptr) {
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
    if (source.driver() != nullptr) {
        hardware.files = std::static_pointer_cast<hw::SysfsRoute>(hardware.route);
    }
    hardware.levels = hardware.route->levels();
    hardware.levels.litAtZero = hardware.levels.litAtZero || source.alreadyCorrected;
    return hardware;
}

} // namespace blfs::display
