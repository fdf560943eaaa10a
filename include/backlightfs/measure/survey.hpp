#pragma once

#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

inline constexpr int mostSurveySamples = 4096;

// Samples a driver without assuming a model: evenly at first, then between the neighbours that differ most in
// lightness, which also finds the exact edge of each jump.
void survey(RawRange range, Samples& samples);

// Finding the edge of a dark range blanks the screen several times, so it is optional.
enum class DarkEdges { Find, Leave };

// The survey's second part alone, until there are `mostSamples` in all.
void refine(RawRange range, Samples& samples, int mostSamples, DarkEdges darkEdges);

// Builds a transfer from the sampled raw values only, so that a fault between two samples is never hit. `usualScale` is
// how this kind of driver's read-back relates to drive, if that is known.
[[nodiscard]] Result<curve::Transfer> transferOf(const Samples& samples,
                                                 std::optional<curve::ReadBackScale> usualScale);

} // namespace blfs::measure
