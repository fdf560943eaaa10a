// sysfs has no link between a USB device and a connector, so they are paired by what each says of the monitor.
#include "backlightfs/hw/usb/usb_discovery.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/monitor.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/hw/usb/hid_monitor.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <mutex>

namespace blfs::hw {
namespace {

struct KnownModel {
    int product;
    std::string_view edidName;
};
constexpr std::array<KnownModel, 3> appleModels{
    {{0x1114, "StudioDisplay"}, {0x1116, "Studio XDR"}, {0x9243, "ProDisplayXDR"}}};

// A monitor as its connectors show it. A tiled one has two.
struct Screen {
    std::vector<Connector> connectors;
    EdidBlock block;
    Edid edid;
    bool paired = false;
};

struct UsbSide {
    HidMonitor hid;
    EdidBlock block;
    Screen* screen = nullptr;
};

std::vector<Screen> screensOn(const std::vector<Connector>& connectors) {
    std::vector<Screen> screens;
    for (const Connector& connector : connectors) {
        auto block = connector.connected && !connector.builtIn ? baseBlockOf(connector) : EdidBlock{};
        const auto edid = decodeEdid(block);
        if (!edid) {
            continue;
        }
        const auto tile = std::ranges::find_if(screens, [&](const Screen& other) {
            return other.edid.model == edid->model && other.edid.serial() == edid->serial();
        });
        if (tile != screens.end()) {
            tile->connectors.push_back(connector);
        } else {
            screens.push_back({{connector}, std::move(block), *edid});
        }
    }
    return screens;
}

// Each monitor is asked once for as long as it stays plugged in, so that its name cannot depend on a later answer.
void addEdids(std::vector<UsbSide>& devices) {
    struct Answers {
        std::mutex mutex;
        std::map<std::string, EdidBlock> byDevice;
    };
    // Never destroyed: a worker that was stuck may still use it while the process exits.
    static auto* const answers = new Answers;
    const std::scoped_lock lock{answers->mutex};
    const auto before = std::exchange(answers->byDevice, {});
    for (UsbSide& device : devices) {
        const auto& feature = device.hid.controls.edid;
        if (!feature) {
            continue;
        }
        if (const auto known = before.find(device.hid.device); known != before.end()) {
            device.block = known->second;
        } else if (const auto report = exchangeReport(device.hid, feature->report)) {
            const auto block = std::span{*report}.subspan(feature->firstByte, edidBlockSize);
            device.block.assign(block.begin(), block.end());
        } else if (const int code = report.error().code; code == ENOENT || code == EACCES || code == ENODEV) {
            continue; // Its node is not ready, so it has not been asked.
        }
        answers->byDevice[device.hid.device] = device.block;
    }
}

std::string lettersAndDigits(std::string_view text) {
    std::string plain = lowerCase(asIdentifier(text));
    std::erase(plain, '_');
    return plain;
}

bool hasSameEdid(const UsbSide& device, const Screen& screen) {
    return device.block == screen.block;
}

bool hasSameSerial(const UsbSide& device, const Screen& screen) {
    return device.hid.serial == screen.edid.serial() && device.hid.serial.find_first_not_of('0') != std::string::npos;
}

bool isSameModel(const UsbSide& device, const Screen& screen) {
    constexpr std::size_t shortestName = 4;
    const std::string model = lettersAndDigits(screen.edid.model);
    if (device.hid.vendor == appleVendor) {
        const auto* byProduct = std::ranges::find(appleModels, device.hid.product, &KnownModel::product);
        const auto* byName = std::ranges::find(appleModels, screen.edid.model, &KnownModel::edidName);
        return screen.edid.maker() == "APP" &&
               (byProduct == byName || byProduct == appleModels.end() || byName == appleModels.end());
    }
    if (device.hid.vendor == lgVendor) {
        return screen.edid.maker() == "GSM" && model.find("ultrafine") != std::string::npos;
    }
    return model.size() >= shortestName && lettersAndDigits(device.hid.name).find(model) != std::string::npos;
}

// Only where the rule leaves no doubt on either side.
void pairBy(bool (*fits)(const UsbSide&, const Screen&), std::vector<UsbSide>& devices, std::vector<Screen>& screens) {
    for (UsbSide& device : devices) {
        const auto suitsDevice = [&](const Screen& screen) { return !screen.paired && fits(device, screen); };
        if (device.screen != nullptr || std::ranges::count_if(screens, suitsDevice) != 1) {
            continue;
        }
        Screen& screen = *std::ranges::find_if(screens, suitsDevice);
        const auto suitsScreen = [&](const UsbSide& other) { return other.screen == nullptr && fits(other, screen); };
        if (std::ranges::count_if(devices, suitsScreen) == 1) {
            device.screen = &screen;
            screen.paired = true;
        }
    }
}

Monitor monitorOf(const UsbSide& device, const std::vector<Connector>& connectors) {
    const HidMonitor& hid = device.hid;
    const std::string ids = fmt::format("{:04X}-{:04X}", hid.vendor, hid.product);
    Monitor monitor;
    monitor.route = config::RouteKind::Usb;
    monitor.bus = hid.node;
    monitor.hidDevice = hid.device;
    // Not the EDID's, since a twin's arrival can leave it unclear which connector is whose.
    monitor.unit = fmt::format("USB-{}-{}", ids, hid.serial.empty() ? "0" : hid.serial);
    if (const Screen* screen = device.screen) {
        monitor.connector = screen->connectors.front();
        monitor.name = "usb-" + uniqueNameOf(monitor.connector, connectors);
        monitor.identity = screen->edid.identity;
        monitor.paddedIdentity = screen->edid.paddedIdentity;
        monitor.model = screen->edid.model;
    } else {
        monitor.name = "usb-" + (hid.serial.empty() ? ids : hid.serial);
        monitor.identity = monitor.unit;
        monitor.paddedIdentity = monitor.identity;
        monitor.model = hid.name.empty() ? ids : hid.name;
    }
    return monitor;
}

// Apple's and LG's have no DDC/CI. Another maker's may, and scripts may be using that folder.
void claimConnectors(const UsbSide& device, const std::vector<UsbSide>& devices, const std::vector<Screen>& screens,
                     LightScan& scan) {
    const auto mayBeOwn = [&](const Screen& screen) {
        return device.screen == nullptr && !screen.paired && isSameModel(device, screen);
    };
    const auto isTwin = [&](const UsbSide& other) {
        return other.screen == nullptr && other.hid.vendor == device.hid.vendor;
    };
    // LG also gives the name UltraFine to monitors that have only DDC/CI.
    const bool twinsLackDdc = device.hid.vendor == appleVendor ||
                              (device.hid.vendor == lgVendor &&
                               std::ranges::count_if(screens, mayBeOwn) <= std::ranges::count_if(devices, isTwin));
    for (const Screen& screen : screens) {
        if (device.screen == &screen || (twinsLackDdc && mayBeOwn(screen))) {
            for (const Connector& connector : screen.connectors) {
                scan.claims.push_back(
                    {connector.syspath, device.hid.vendor == appleVendor || device.hid.vendor == lgVendor});
            }
        }
    }
}

// Twins are not told apart, so one that has no USB link shows only in the count.
void nameScreensWithoutUsb(const std::vector<UsbSide>& devices, const std::vector<Screen>& screens, LightScan& scan) {
    std::vector<std::string> names;
    for (const Screen& screen : screens) {
        const Connector& connector = screen.connectors.front();
        if (!screen.paired && std::ranges::count(scan.claims, connector.syspath, &LightScan::Claim::connector) > 0) {
            names.push_back(printable(connector.name));
        }
    }
    const auto linked = std::ranges::count_if(devices, [](const UsbSide& device) {
        return device.screen == nullptr && (device.hid.vendor == appleVendor || device.hid.vendor == lgVendor);
    });
    if (std::ssize(names) > linked) {
        scan.skipped.push_back({fmt::format("{}: only {} of these monitors can be set, since each needs a USB or "
                                            "Thunderbolt data link; they have no DDC/CI",
                                            fmt::join(names, ", "), linked)});
    }
}

} // namespace

void findUsbMonitors(LightScan& scan) {
    std::vector<UsbSide> devices;
    for (const std::string& syspath : devicesIn("/sys/class/hidraw")) {
        if (auto described = describeHidraw(syspath); !described) {
            scan.skipped.push_back({described.error().message});
        } else if (*described) {
            devices.push_back({**std::move(described), {}});
        }
    }
    const auto connectors = devices.empty() ? std::vector<Connector>{} : listConnectors();
    auto screens = screensOn(connectors);
    if (!screens.empty()) {
        addEdids(devices);
    }
    for (const auto rule : {hasSameEdid, hasSameSerial, isSameModel}) {
        pairBy(rule, devices, screens);
    }
    for (const UsbSide& device : devices) {
        claimConnectors(device, devices, screens, scan);
        scan.monitors.push_back(monitorOf(device, connectors));
    }
    nameScreensWithoutUsb(devices, screens, scan);
}

} // namespace blfs::hw
