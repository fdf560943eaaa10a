#include "backlightfs/hw/provider.hpp"

#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include <algorithm>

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
        return new std::vector{all};
    }();
    return *list;
}

const Provider& providerOf(config::RouteKind route) {
    return *std::ranges::find(providers(), route, &Provider::route);
}

MonitorScan findMonitors() {
    MonitorScan all;
    for (const Provider& provider : providers()) {
        MonitorScan found = provider.find != nullptr ? provider.find() : MonitorScan{};
        for (Monitor& monitor : found.monitors) {
            monitor.route = provider.route;
            all.monitors.push_back(std::move(monitor));
        }
        all.skipped.insert(all.skipped.end(), found.skipped.begin(), found.skipped.end());
    }
    return all;
}

bool Source::isAmdgpu() const {
    return traits.viaKernel && !alreadyCorrected && hw::isAmdgpu(*device);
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

} // namespace blfs::hw
