#pragma once

#include "backlightfs/config/overlay.hpp"
#include "backlightfs/config/record.hpp"
#include "backlightfs/hw/provider.hpp"
#include "backlightfs/hw/sysfs/sysfs_route.hpp"

#include <stop_token>

namespace blfs::display {

using hw::Source;

// Every display, the default one first: configured routes, then the kernel's devices in their order, then monitors.
// Keyboards come last. Each gets a record in `book`.
[[nodiscard]] std::vector<Source> listSources(const config::Config& config,
                                              const std::vector<hw::BacklightDevice>& devices,
                                              const hw::LightScan& found, config::RecordBook& book);

[[nodiscard]] inline config::Scope scopeOf(const Source& source) {
    return source.keyboard ? config::Scope::Keyboard : config::Scope::Display;
}

// `config` under the machine's stored settings. Those of each light come with listSources().
[[nodiscard]] inline config::Config inForce(const config::Config& config, const config::RecordBook& book) {
    return config::layOverWhatFits(config, book.records.at(config::machineIdentity).settings, config::Scope::Machine);
}

[[nodiscard]] RawRange allowedRange(const hw::RawLevels& levels, const config::DisplayConfig& config);

// An opened source.
struct Hardware {
    std::shared_ptr<hw::Route> route;
    std::shared_ptr<hw::SysfsRoute> files; // Null for a display that the kernel has no folder for.
    hw::RawLevels levels;

    // The current raw value, if it can be read. May block.
    [[nodiscard]] std::optional<Raw> currentRaw() const;
    [[nodiscard]] hw::Lit displayState() const { return files ? files->displayState() : hw::Lit::Unknown; }
};

// May block.
[[nodiscard]] Result<Hardware> openHardware(const Source& source, const std::stop_token& stop = {});

} // namespace blfs::display
