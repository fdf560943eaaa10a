#include "backlightfs/daemon/device_events.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/light/sensor_device.hpp"
#include "backlightfs/hw/system/udev.hpp"

namespace blfs::daemon {
namespace {

bool appleSensorCameOrWent(const SensorFeed::State& known) {
    const auto isApples = [](const std::string& id) { return id.starts_with("applesmc@"); };
    return std::ranges::count_if(known.allIds, isApples) != std::ssize(hw::listAppleSensors());
}

} // namespace

DeviceEvents::DeviceEvents(Loop& loop, LightSet& lights, DisplayScanner& scanner, PolicyInputs& inputs)
    : lights_{lights}, scanner_{scanner}, inputs_{inputs}, monitorTimer_{loop}, panelTimer_{loop},
      backlightTimer_{loop}, sensorTimer_{loop}, inputTimer_{loop}, powerTimer_{loop}, keyboardTimer_{loop} {
    std::vector<std::string> subsystems{"backlight", "drm", "hwmon", "iio", "input", "leds", "power_supply"};
    for (const hw::Provider& provider : hw::providers()) {
        subsystems.insert(subsystems.end(), provider.subsystem.empty() ? 0 : 1, std::string{provider.subsystem});
    }
    for (const auto source : {hw::UeventMonitor::Source::Kernel, hw::UeventMonitor::Source::Udev}) {
        if (auto opened = hw::UeventMonitor::open(source, subsystems)) {
            hw::UeventMonitor& socket = sockets_.emplace_back(std::move(*opened));
            watches_.emplace_back(loop, socket.fd(), [this, &socket] {
                std::ranges::for_each(socket.drain(), std::bind_front(&DeviceEvents::onUevent, this));
            });
        } else {
            log::warning("{}; devices that come and go may be missed", opened.error().message);
        }
    }
}

void DeviceEvents::onUevent(const hw::Uevent& event) {
    const bool lost = event.action == "overflow";
    const bool comesOrGoes = event.action != "change";
    const auto concerns = [&](std::string_view subsystem) { return lost || event.subsystem == subsystem; };
    for (Light* light : lights_.all()) {
        if (lost || (concerns("backlight") && light->name() == event.name && !comesOrGoes)) {
            light->onUevent(event.source == "hotkey", event.source != "sysfs");
        }
    }

    if (event.subsystem == "backlight" && event.action == "remove") {
        scanner_.remove(event.name);
    }
    const bool displaysMayDiffer = (concerns("backlight") && comesOrGoes) || concerns("drm");
    const bool isLed = event.subsystem == "leds" && hw::isKeyboardLed(event.name);
    if ((event.subsystem == "backlight" || isLed) && event.action == "add" && hw::exists("/run/systemd/system")) {
        scanner_.addAfterRestore(event.name);
    } else if (isLed && comesOrGoes) {
        keyboardTimer_.afterBurst([this] { scanner_.scanProviders(); });
    } else if (displaysMayDiffer) {
        backlightTimer_.afterBurst([this] { scanner_.scanBacklights(); });
    }
    if (displaysMayDiffer) {
        onConnectorsChanged();
    } else if (std::ranges::any_of(hw::providers(), concerns, &hw::Provider::subsystem)) {
        scanProvidersSoon();
    }
    // applesmc makes its `light` after its own uevent, and before its hwmon device.
    if (comesOrGoes && (concerns("iio") || (concerns("hwmon") && appleSensorCameOrWent(inputs_.sensor().state())))) {
        sensorTimer_.afterBurst([this] { inputs_.searchSensor(); });
    }
    if (concerns("input") && comesOrGoes) {
        inputTimer_.afterBurst([this] { inputs_.rescanInputDevices(); });
    }
    if (concerns("power_supply")) {
        powerTimer_.afterBurst([this] { inputs_.checkPower(); });
    }
}

// Scans twice, since a monitor's bus and EDID may take a second to follow its connector.
void DeviceEvents::scanProvidersSoon() {
    monitorTimer_.start(Millis{100}, [this] {
        scanner_.scanProviders();
        monitorTimer_.start(Millis{1000}, [this] { scanner_.scanProviders(); });
    });
}

void DeviceEvents::onConnectorsChanged() {
    scanProvidersSoon();
    panelTimer_.start(Millis{100}, [this] { std::ranges::for_each(lights_.all(), &Light::onConnectorsChanged); });
}

} // namespace blfs::daemon
