#include "backlightfs/daemon/displays/display_scanner.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"

namespace blfs::daemon {

void DisplayScanner::scanBacklights() {
    helper_.scan([this, generation = generation_](TreeHelper::Scan found) {
        if (generation != generation_) {
            return;
        }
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
        valid_ = true;
        hooks_.backlightsChanged();
    });
}

void DisplayScanner::scanMonitors() {
    requireSpareResources();
    const auto scan = [] {
        const auto isMonitor = [](const hw::Connector& connector) { return connector.connected && !connector.builtIn; };
        return std::pair{hw::findMonitors(), std::ranges::count_if(hw::listConnectors(), isMonitor)};
    };
    monitorFinder_.run(scan, [this](auto found) {
        monitors_ = std::move(found.first);
        if (const auto before = std::exchange(connectedMonitors_, found.second); before && *before != found.second) {
            hooks_.monitorPlugged(found.second > *before ? policy::Hotplug::Connected : policy::Hotplug::Disconnected);
        }
        hooks_.monitorsScanned();
    });
}

void DisplayScanner::remove(const std::string& name) {
    if (last_ &&
        std::erase_if(last_->backlights.devices, [&](const auto& device) { return device.name == name; }) > 0) {
        hooks_.backlightsChanged();
    }
}

void DisplayScanner::invalidate() {
    ++generation_;
    valid_ = false;
    scanBacklights();
}

std::vector<hw::Source> DisplayScanner::sources(const config::Config& config) const {
    auto sources = display::listSources(config, last_->backlights.devices, monitors_.monitors);
    for (hw::Source& source : sources) {
        source.alreadyCorrected =
            source.device && std::ranges::count(last_->coveredByOthers, source.device->syspath + "/brightness") > 0;
    }
    return sources;
}

std::vector<std::string> DisplayScanner::skipped() const {
    auto skipped = last_ ? last_->backlights.skipped : std::vector<std::string>{};
    skipped.insert(skipped.end(), monitors_.skipped.begin(), monitors_.skipped.end());
    return skipped;
}

} // namespace blfs::daemon
