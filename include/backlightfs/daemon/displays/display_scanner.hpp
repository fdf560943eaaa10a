#pragma once

#include "backlightfs/daemon/displays/restore_wait.hpp"
#include "backlightfs/daemon/files/tree_helper.hpp"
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

    DisplayScanner(Loop& loop, TreeHelper& helper, Listener& listener)
        : helper_{helper}, listener_{listener}, finder_{loop}, restoreWait_{loop, [this] { scanAll(); }} {}

    void scanBacklights();
    void scanProviders();
    void scanAll() {
        scanBacklights();
        scanProviders();
    }
    // Scans once systemd-backlight is done with a new device, and leaves that device out of any scan before.
    void addAfterRestore(const std::string& name) { restoreWait_.begin(name); }
    void remove(const std::string& name);
    // Binds have come off, so the scans so far may have read our files for the kernel's. Starts another.
    void invalidate();

    [[nodiscard]] bool valid() const { return valid_; }
    [[nodiscard]] bool scanningProviders() const { return finder_.busy(); }
    [[nodiscard]] std::vector<hw::Source> sources(const config::Config& config, config::RecordBook& book) const;
    // Why each device that was passed over was.
    [[nodiscard]] std::vector<std::string> skipped() const;

private:
    TreeHelper& helper_;
    Listener& listener_;
    std::optional<TreeHelper::Scan> last_;
    bool valid_ = false;
    std::uint64_t generation_ = 0;
    hw::LightScan found_;
    std::optional<std::ptrdiff_t> connectedMonitors_;
    Worker finder_;
    RestoreWait restoreWait_;
};

} // namespace blfs::daemon
