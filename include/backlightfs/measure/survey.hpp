#pragma once

#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

inline constexpr int mostSurveySamples = 4096;

// Samples a driver of which nothing is assumed: evenly at first, then wherever neighbours look most different, which
// also finds the exact edge of each jump.
[[nodiscard]] Result<> survey(RawRange range, Samples& samples);

// Finding the edge of a stretch that is dark takes several dark writes.
enum class DarkEdges { Find, Leave };

// The survey's second part alone, until there are `mostSamples` in all.
[[nodiscard]] Result<> refine(RawRange range, Samples& samples, int mostSamples, DarkEdges darkEdges);

// A transfer that holds the sampled values and no others, so that nothing unseen between them can matter.
// `usualScale` is how this kind of driver's read-back relates to drive, if that is known.
[[nodiscard]] Result<curve::Transfer> transferOf(const Samples& samples,
                                                 std::optional<curve::ReadBackScale> usualScale);

} // namespace blfs::measure
