#include "backlightfs/hw/provider.hpp"

#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include <algorithm>
#include <ranges>

namespace blfs::hw {

// Declares the function too, so that a provider needs no header.
#define PROVIDER(describe)                                                                                             \
    extern Provider describe();                                                                                        \
    all.push_back(describe())

const std::vector<Provider>& providers() {
    // Never destroyed: a worker that was stuck may still use it while the process exits.
    static const auto* const list = [] {
        std::vector<Provider> all;
        PROVIDER(sysfsProvider);
        PROVIDER(acpiCallProvider);
        PROVIDER(ibmAcpiProvider);
        PROVIDER(nodeProvider);
        PROVIDER(ddcProvider);
        PROVIDER(usbProvider);
        PROVIDER(ledProvider);
        return new std::vector{all};
    }();
    return *list;
}

const Provider& providerOf(config::RouteKind route) {
    return *std::ranges::find(providers(), route, &Provider::route);
}

LightScan findLights() {
    LightScan scan;
    for (const Provider& provider : std::views::reverse(providers())) {
        if (provider.find != nullptr) {
            provider.find(scan);
        }
    }
    std::ranges::stable_sort(scan.monitors, {}, &Monitor::route);
    return scan;
}

std::vector<std::string> LightScan::problems(const std::vector<BacklightDevice>& devices) const {
    std::vector<std::string> reasons;
    for (const Skipped& monitor : skipped) {
        if (std::ranges::count(devices, monitor.kernelDevice, &BacklightDevice::name) == 0) {
            reasons.push_back(monitor.reason);
        }
    }
    return reasons;
}

bool Source::isAmdgpu() const {
    return driver() != nullptr && !alreadyCorrected && hw::isAmdgpu(*device);
}

std::string Source::connectorName() const {
    return monitor ? monitor->connector.name : device && device->connector ? device->connector->name : "";
}

const config::DisplayConfig& Source::configIn(const config::Config& config) const {
    const config::Config& own = binding.own ? *binding.own : config;
    return keyboard ? own.keyboard : own.display(binding.table);
}

bool Source::isSameAs(const Source& other) const {
    const bool sameDevice = device && other.device
                                ? device->syspath == other.device->syspath && device->inode == other.device->inode
                                : device.has_value() == other.device.has_value();
    return name == other.name && binding.identity == other.binding.identity && route == other.route &&
           nodeRange == other.nodeRange && monitor == other.monitor && keyboard == other.keyboard &&
           hidden == other.hidden && dead == other.dead && sameDevice;
}

} // namespace blfs::hw
