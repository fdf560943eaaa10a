#pragma once

#include "backlightfs/curve/amdgpu.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// What is known of an amdgpu panel before any write.
struct AmdgpuHints {
    Raw maxRaw;
    std::optional<curve::LuminanceTable> configured;
    std::optional<curve::LuminanceTable> firmware; // Through ATIF: the very table that the kernel has.
    std::optional<bool> tableInUse = std::nullopt; // From `scale`, which tells only from Linux 6.17 on.

    [[nodiscard]] const curve::LuminanceTable& likelyTable() const {
        return firmware ? *firmware : configured ? *configured : curve::defaultLuminanceTable();
    }
};

// Tells the generation from a few writes, and measures the table's effect if it is none of those at hand. Never
// writes a value that blanks a known generation. Nothing if no model fits, as for g7 and g8 with a table that is not at
// hand.
[[nodiscard]] Result<std::optional<curve::Transfer>> identifyAmdgpu(const AmdgpuHints& hints, Samples& samples);

// The names of the transfers that fit one sample, for those who may not write.
[[nodiscard]] std::vector<std::string> amdgpuCandidates(const AmdgpuHints& hints, const Sample& sample);

} // namespace blfs::measure
