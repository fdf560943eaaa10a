#pragma once

#include "backlightfs/base/mounts.hpp"
#include "backlightfs/daemon/context.hpp"
#include "backlightfs/daemon/displays/restore_wait.hpp"
#include "backlightfs/display/sources.hpp"
#include "backlightfs/policy/events.hpp"

namespace blfs::daemon {

// Keeps the list of the machine's backlights, and of the monitors and keyboards that providers find.
class DisplayScanner {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        virtual void onBacklightsChanged() = 0;
        virtual void onProvidersScanned() = 0;
        virtual void onMonitorPlugged(policy::Hotplug event) = 0;
    };

    DisplayScanner(const Context& context, Listener& listener)
        : tree_{context.keeper->tree}, listener_{listener}, lister_{context.loop}, finder_{context.loop},
          restoreWait_{context.loop, [this] { scanAll(); }} {}

    void scanBacklights();
    void scanProviders();
    void scanAll() {
        scanBacklights();
        scanProviders();
    }
    // Scans once systemd-backlight is done with a new device, and leaves that device out of any scan before.
    void addAfterRestore(const std::string& name) { restoreWait_.begin(name); }
    void remove(const std::string& name);

    [[nodiscard]] bool hasScanned() const { return last_.has_value(); }
    [[nodiscard]] bool scanningProviders() const { return finder_.busy(); }
    [[nodiscard]] std::vector<hw::Source> sources(const config::Config& config, config::RecordBook& book) const;
    // Why each device that was passed over was.
    [[nodiscard]] std::vector<std::string> skipped() const;

private:
    struct Scan {
        hw::BacklightScan backlights;
        std::vector<Mount> coveredByOthers; // Files that another backlightfs is attached to.
    };

    const link::Keeper::Tree& tree_;
    Listener& listener_;
    std::optional<Scan> last_;
    hw::LightScan found_;
    std::optional<std::ptrdiff_t> connectedMonitors_;
    Worker lister_; // Of backlights, which must not wait for monitors.
    Worker finder_;
    RestoreWait restoreWait_;
};

} // namespace blfs::daemon
