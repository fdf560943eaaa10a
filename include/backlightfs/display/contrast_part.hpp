#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/curve/mapping.hpp"
#include "backlightfs/hw/contrast.hpp"

// The lowest part of a monitor's slider, in which the brightness is at its least and the contrast falls.
namespace blfs::display {

[[nodiscard]] inline bool wantsContrast(const config::DisplayConfig& config) {
    return config.contrastBelowPercent > 0 && !config.passesThrough();
}

// True until the monitor says otherwise, and it is asked only if the configuration wants its contrast. May block.
[[nodiscard]] bool mayHaveContrast(hw::Route& route, const config::DisplayConfig& config);

// The levels of `plain`, which was made for `panel`, above that part. The slider keeps its length.
[[nodiscard]] Result<curve::Mapping> withContrastPart(const curve::Mapping& plain, const config::DisplayConfig& config,
                                                      const curve::Panel& panel);

// Like Mapping::placeOf, for a raw value that may come from the contrast part of another mapping.
[[nodiscard]] curve::Place placeOn(const curve::Mapping& mapping, Raw raw);

} // namespace blfs::display
