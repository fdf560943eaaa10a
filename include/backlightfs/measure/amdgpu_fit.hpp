#pragma once

#include "backlightfs/curve/amdgpu.hpp"
#include "backlightfs/measure/probe.hpp"

// Which amdgpu drivers could have given a set of samples, whatever their luminance table.
namespace blfs::measure {

// True if the reading equals the value written, as it does where no luminance table applies.
[[nodiscard]] bool echoes(const Sample& sample);

// The step of the driver's staircase that the reading shows, if it shows one.
[[nodiscard]] std::optional<int> stepShown(const curve::amdgpu::Driver& driver, const Sample& sample);

// Whether the luminance table was applied. Nothing if the reading matches both an echo and a step.
[[nodiscard]] std::optional<bool> throughTable(const curve::amdgpu::Driver& driver, const Sample& sample);

[[nodiscard]] bool couldGive(const curve::amdgpu::Driver& driver, const Samples& samples);

// A raw value at this table position for which an echo cannot be mistaken for a step.
[[nodiscard]] Raw probeRawAt(const curve::amdgpu::Driver& driver, int position);

} // namespace blfs::measure
