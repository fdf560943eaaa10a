#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/display/sysfs_device.hpp"
#include "backlightfs/hw/ddc.hpp"

#include <stop_token>

namespace blfs::display {

// A display that has been found, and the way to it.
struct Source {
    std::string name;
    config::RouteConfig route;
    std::optional<RawRange> nodeRange;
    std::optional<hw::BacklightDevice> device; // The kernel's folder of this name, if it has one.
    std::optional<hw::Monitor> monitor;
    bool hidden = false;
    bool dead = false;             // It lights nothing, and mirrors the panel.
    bool alreadyCorrected = false; // Its files are those of another backlightfs.

    [[nodiscard]] bool usesSysfs() const { return route.kind == config::RouteKind::Sysfs; }
    [[nodiscard]] bool isExternal() const { return monitor || (device && device->external); }
    [[nodiscard]] bool isScreen() const { return !device || device->isScreen; }
    [[nodiscard]] bool isPanel() const { return isScreen() && !isExternal() && !dead; }
    [[nodiscard]] bool isAmdgpu() const;
    [[nodiscard]] const config::DisplayConfig& configIn(const config::Config& config) const;
    // Attributes are left out: once attached, they read as ours.
    [[nodiscard]] bool isSameAs(const Source& other) const;
};

// Every display, the default one first: configured routes, then the kernel's devices in their order, then monitors.
[[nodiscard]] std::vector<Source> listSources(const config::Config& config,
                                              const std::vector<hw::BacklightDevice>& devices,
                                              const std::vector<hw::Monitor>& monitors);

// An opened source.
struct Hardware {
    std::shared_ptr<hw::Route> route;
    std::shared_ptr<SysfsDevice> files; // Null for a display that the kernel has no folder for.
    hw::RouteTraits traits;

    // Null unless writes go to the kernel's `brightness`.
    [[nodiscard]] SysfsDevice* sysfsRoute() const { return route == files ? files.get() : nullptr; }
    [[nodiscard]] RawRange allowedRange(const config::DisplayConfig& config) const;
    // The raw value in force, if that can be told. May block.
    [[nodiscard]] std::optional<Raw> currentRaw() const;
};

// May block.
[[nodiscard]] Result<Hardware> openHardware(const Source& source, const std::stop_token& stop = {});

} // namespace blfs::display
