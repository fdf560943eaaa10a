#pragma once

#include "backlightfs/display/contrast_part.hpp"
#include "backlightfs/policy/events.hpp"

namespace blfs::daemon {

// A place on a mapping, with the slider value that it reads as.
struct Level {
    Level() = default;
    Level(const curve::Mapping& mapping, Slider at) : slider{at}, place{mapping.placeOf(at)} {}
    Level(const curve::Mapping& mapping, curve::Place at) : slider{mapping.sliderOf(at)}, place{at} {}
    Level(const curve::Mapping& mapping, Raw at) : Level{mapping, display::placeOn(mapping, at)} {}
    Level(const curve::Mapping& mapping, policy::Lighting at)
        : Level{mapping, curve::Place{at.off ? curve::Rung{} : mapping.rungOfPolicyOutput(at.output), at.off}} {}

    [[nodiscard]] policy::Lighting light(const curve::Mapping& mapping) const {
        return {place.off ? Output{} : mapping.policyOutputOf(place.rung), place.off};
    }
    bool operator==(const Level&) const = default;

    Slider slider;
    curve::Place place;
};

} // namespace blfs::daemon
