#include "backlightfs/daemon/displays/display_scanner.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"

namespace blfs::daemon {

void DisplayScanner::scanBacklights() {
    const auto scan = [kernelsClass = pathOfDescriptor(tree_.kernelsClass.get()), own = tree_.device] {
        return Scan{hw::scanBacklights(kernelsClass),
                    ourMounts([&](const Mount& mount) { return mount.device != own && mount.isAttachment(); })};
    };
    lister_.run(scan, [this](Scan found) {
        for (const std::string& reason : found.backlights.skipped) {
            if (!last_ || std::ranges::count(last_->backlights.skipped, reason) == 0) {
                log::warning("{}", reason);
            }
        }
        // The first scan keeps all, as the start must attach them. `udevadm trigger` also announces known devices.
        std::erase_if(found.backlights.devices, [this](const hw::BacklightDevice& device) {
            return last_ && restoreWait_.waitsFor(device.name) &&
                   std::ranges::count(last_->backlights.devices, device.inode, &hw::BacklightDevice::inode) == 0;
        });
        last_ = std::move(found);
        listener_.onBacklightsChanged();
    });
}

void DisplayScanner::scanProviders() {
    requireSpareResources();
    const auto scan = [] {
        const auto isMonitor = [](const hw::Connector& connector) { return connector.connected && !connector.builtIn; };
        return std::pair{hw::findLights(), std::ranges::count_if(hw::listConnectors(), isMonitor)};
    };
    finder_.run(scan, [this](auto found) {
        std::erase_if(found.first.keyboards, [this](const hw::Keyboard& keyboard) {
            return restoreWait_.waitsFor(keyboard.name) && std::ranges::count(found_.keyboards, keyboard) == 0;
        });
        found_ = std::move(found.first);
        if (const auto before = std::exchange(connectedMonitors_, found.second); before && *before != found.second) {
            listener_.onMonitorPlugged(found.second > *before ? policy::Hotplug::Connected
                                                              : policy::Hotplug::Disconnected);
        }
        listener_.onProvidersScanned();
    });
}

void DisplayScanner::remove(const std::string& name) {
    if (last_ &&
        std::erase_if(last_->backlights.devices, [&](const auto& device) { return device.name == name; }) > 0) {
        listener_.onBacklightsChanged();
    }
}

std::vector<hw::Source> DisplayScanner::sources(const config::Config& config, config::RecordBook& book) const {
    if (!last_) {
        return {};
    }
    auto sources = display::listSources(config, last_->backlights.devices, found_, book);
    for (hw::Source& source : sources) {
        source.alreadyCorrected =
            source.device &&
            std::ranges::count(last_->coveredByOthers, source.device->syspath + "/brightness", &Mount::path) > 0;
    }
    return sources;
}

std::vector<std::string> DisplayScanner::skipped() const {
    hw::BacklightScan backlights = last_ ? last_->backlights : hw::BacklightScan{};
    std::ranges::move(found_.problems(backlights.devices), std::back_inserter(backlights.skipped));
    return backlights.skipped;
}

} // namespace blfs::daemon
