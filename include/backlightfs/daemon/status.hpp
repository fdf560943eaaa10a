#pragma once

#include "backlightfs/daemon/displays/display_set.hpp"
#include "backlightfs/daemon/inputs/sensor_feed.hpp"

namespace blfs::daemon {

struct ProcessState {
    bool ready = false;
    std::string reloadError;
};

// What `.status` reads: one line of JSON.
[[nodiscard]] std::string statusText(const Context& context, const LightSet& lights, const DisplaySet& displays,
                                     const SensorFeed& sensor, const ProcessState& process);

} // namespace blfs::daemon
