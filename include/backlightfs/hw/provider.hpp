#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/hw/display_traits.hpp"
#include "backlightfs/hw/route.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

#include <memory>
#include <stop_token>

namespace blfs::hw {

struct Monitor {
    std::string name;             // "ddc-DP-1", or "ddc-card1-DP-1" where an earlier card has a connector of that name.
    Connector connector;          // With no name if it is not known.
    std::string bus;              // Its device node, such as "/dev/i2c-N".
    std::string otherBus;         // On DisplayPort: where a monitor behind a passive adapter answers instead, or empty.
    std::string identity;         // From the EDID, such as "DEL-A0B1-serial"; letters, digits, '-' and '_' only.
    std::string paddedIdentity{}; // See Edid. An `edid` key may be spelt so.
    std::string unit{};           // See Edid. Only twins share it.
    std::string model;            // Printable ASCII.
    config::RouteKind route{};
    std::string hidDevice{}; // The syspath behind a hidraw node, whose number may be used again.
    bool duplicate = false;  // Another route serves the same monitor, so nothing moves this one by itself.
    bool operator==(const Monitor&) const = default;
};

struct Keyboard {
    std::string name;
    std::string syspath;
    std::uint64_t inode = 0; // Of its folder; tells a reloaded driver's device from the one before.
    bool timesOut = false;
    std::vector<std::string> otherLeds{}; // The syspaths of the rest, where it has an LED for each key or zone.
    bool operator==(const Keyboard&) const = default;
};

inline constexpr std::string_view keyboardLedFunction = "kbd_backlight";

[[nodiscard]] inline bool isKeyboardLed(std::string_view name) {
    return name.find(keyboardLedFunction) != std::string_view::npos;
}

struct LightScan {
    struct Skipped {
        std::string reason;
        std::string kernelDevice{}; // If the kernel has a backlight of this name, that serves it and all is well.
    };
    // A connector whose monitor a provider has found by another way.
    struct Claim {
        std::string connector; // Its syspath.
        bool lacksDdc = false;
    };

    std::vector<Monitor> monitors;
    std::vector<Keyboard> keyboards;
    std::vector<Skipped> skipped;
    std::vector<Claim> claims;

    // A sentence for each connected monitor that cannot be served.
    [[nodiscard]] std::vector<std::string> problems(const std::vector<BacklightDevice>& devices) const;
};

// What the records and the configuration make of a light.
struct Binding {
    std::string identity;                        // Names the physical light, and its record.
    std::string measuredAs{};                    // See config::Record.
    std::string table{};                         // The name of its [device] table, if it has one.
    std::string leader{};                        // The present name of the light that it follows, if that is there.
    std::shared_ptr<const config::Config> own{}; // Its settings, if it has stored ones.
};

// A light that has been found or configured, but not opened.
struct Source {
    std::string name;
    config::RouteConfig route;
    std::optional<RawRange> nodeRange;     // For a node, and for a monitor that may only take writes.
    std::optional<BacklightDevice> device; // The kernel's folder of this name, if it has one.
    std::optional<Monitor> monitor;
    std::optional<Keyboard> keyboard;
    DisplayTraits traits;
    Binding binding;
    bool hidden = false;
    bool dead = false;             // It lights nothing, and mirrors the panel.
    bool alreadyCorrected = false; // Its files are those of another backlightfs.

    [[nodiscard]] bool isPanel() const { return traits.isScreen && !traits.external && !dead; }
    [[nodiscard]] bool isDuplicate() const { return monitor && monitor->duplicate; }
    [[nodiscard]] bool isAmdgpu() const;
    // The kernel's device, if it is that device's driver that gets the writes.
    [[nodiscard]] const BacklightDevice* driver() const {
        return device && route.kind == config::RouteKind::Sysfs ? &*device : nullptr;
    }
    // Empty if it is not known.
    [[nodiscard]] std::string connectorName() const;
    [[nodiscard]] const config::DisplayConfig& configIn(const config::Config& config) const;
    [[nodiscard]] const policy::Parameters& parametersIn(const config::Config& config) const {
        return (binding.own ? *binding.own : config).policies;
    }
    // Ignores sysfs attributes, because an attached device's are our own.
    [[nodiscard]] bool isSameAs(const Source& other) const;
};

using OpenedRoute = Result<std::shared_ptr<Route>>;

// One kind of light. Each is defined beside its Route, and listed in provider.cpp.
struct Provider {
    config::RouteKind route{};
    DisplayTraits traits{};
    // May block, but returns early if the token is stopped. Does not change the brightness.
    OpenedRoute (*open)(const Source&, const std::stop_token&) = nullptr;
    // For lights that need no configuration. It may block, and runs again at each uevent of `subsystem`.
    // The scan has what the providers after it in the list have found.
    void (*find)(LightScan&) = nullptr;
    std::string_view subsystem{};
    std::string_view replaces{}; // The kernel's backlight that is the same light, and so is hidden.
};

[[nodiscard]] const std::vector<Provider>& providers();
[[nodiscard]] const Provider& providerOf(config::RouteKind route);

// What all providers find. May block.
[[nodiscard]] LightScan findLights();

} // namespace blfs::hw
