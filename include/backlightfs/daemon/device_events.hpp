#pragma once

#include "backlightfs/daemon/displays/display_scanner.hpp"
#include "backlightfs/daemon/inputs/policy_inputs.hpp"
#include "backlightfs/hw/system/uevent_monitor.hpp"

namespace blfs::daemon {

// Turns uevents into the rescans that they call for.
class DeviceEvents {
public:
    // Make it before the first scans, so that no change falls between the two.
    DeviceEvents(Loop& loop, LightSet& lights, DisplayScanner& scanner, PolicyInputs& inputs);

    void onConnectorsChanged();
    void stop() { watches_.clear(); }

private:
    void onUevent(const hw::Uevent& event);
    void scanProvidersSoon();

    LightSet& lights_;
    DisplayScanner& scanner_;
    PolicyInputs& inputs_;
    std::list<hw::UeventMonitor> sockets_;
    std::list<Watch> watches_;
    Timer monitorTimer_;
    Timer panelTimer_;
    Timer backlightTimer_;
    Timer sensorTimer_;
    Timer inputTimer_;
    Timer powerTimer_;
    Timer keyboardTimer_;
};

} // namespace blfs::daemon
