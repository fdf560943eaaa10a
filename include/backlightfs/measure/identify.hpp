#pragma once

#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/measure/amdgpu_hints.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// Identifies the driver generation from a few writes, and measures the luminance table's effect if it matches no known
// table. Never writes a value that blanks a known generation. Returns nothing if no model fits, as for g7 and g8 with
// an unknown table, or if the allowed range forbids a value that it needs.
[[nodiscard]] std::optional<curve::Transfer> identifyAmdgpu(const AmdgpuHints& hints, Samples& samples);

// The names of the transfers that fit one sample, for callers that must not write.
[[nodiscard]] std::vector<std::string> amdgpuCandidates(const AmdgpuHints& hints, const Sample& sample);

} // namespace blfs::measure
