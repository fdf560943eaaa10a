#pragma once

#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/measure/amdgpu_hints.hpp"
#include "backlightfs/measure/probe.hpp"

#include <set>

// The part of identifying amdgpu that concerns g7 to g9.
namespace blfs::measure {

// Identifies g7 or g8 with a known luminance table, or g9 with any. One sample usually rules out other drivers.
[[nodiscard]] std::optional<curve::Transfer> identifyLookupDriver(const AmdgpuHints& hints, Samples& samples);

[[nodiscard]] std::set<std::string> lookupCandidates(const AmdgpuHints& hints, const Sample& sample);

} // namespace blfs::measure
