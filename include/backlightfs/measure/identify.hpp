#pragma once

#include "backlightfs/curve/amdgpu.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// What is known of an amdgpu panel before any write.
struct AmdgpuHints {
    Raw maxRaw;
    std::optional<curve::LuminanceTable> configured;
    std::optional<curve::LuminanceTable> firmware; // From ATIF, so the same table as the kernel's.
    std::optional<bool> tableInUse = std::nullopt; // From `scale`, which shows this only since Linux 6.17.

    [[nodiscard]] const curve::LuminanceTable& likelyTable() const {
        return firmware ? *firmware : configured ? *configured : curve::defaultLuminanceTable();
    }
    [[nodiscard]] std::vector<curve::amdgpu::Driver> drivers() const {
        return curve::amdgpu::driversWith(maxRaw, likelyTable(), tableInUse == true);
    }
};

// Identifies the driver generation from a few writes, and measures the luminance table's effect if it matches no known
// table. Never writes a value that blanks a known generation. Returns nothing if no model fits, as for g7 and g8 with
// an unknown table.
[[nodiscard]] Result<std::optional<curve::Transfer>> identifyAmdgpu(const AmdgpuHints& hints, Samples& samples);

// The names of the transfers that fit one sample, for callers that must not write.
[[nodiscard]] std::vector<std::string> amdgpuCandidates(const AmdgpuHints& hints, const Sample& sample);

} // namespace blfs::measure
