#pragma once

#include "backlightfs/display/driver_model.hpp"

namespace blfs::daemon {

// A display's mapping and all that it was made from. A change makes a new one, so it applies wholly or not at all.
struct DisplaySetup {
    hw::Source source;
    hw::RawLevels levels;
    config::DisplayConfig config;
    display::DriverModel model;
    curve::Mapping mapping;

    [[nodiscard]] static Result<DisplaySetup> make(const hw::Source& source, const hw::RawLevels& levels,
                                                   const config::DisplayConfig& config,
                                                   const display::DriverModel& model) {
        return display::makeMapping(source, levels, config, model).map([&](curve::Mapping mapping) {
            return DisplaySetup{source, levels, config, model, std::move(mapping)};
        });
    }
    [[nodiscard]] Result<DisplaySetup> with(const config::DisplayConfig& other) const {
        return make(source, levels, other, model);
    }
    [[nodiscard]] Result<DisplaySetup> with(const display::DriverModel& other) const {
        return make(source, levels, config, other);
    }
};

} // namespace blfs::daemon
