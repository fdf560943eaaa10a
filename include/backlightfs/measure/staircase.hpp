#pragma once

#include "backlightfs/curve/amdgpu.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// Measures the steps that a known driver derives from an unknown luminance table. The table's end is always measured;
// steps that there is no time for are interpolated, which keeps their order.
[[nodiscard]] curve::amdgpu::Staircase measureStaircase(const curve::amdgpu::Driver& driver, Samples& samples,
                                                        bool zeroMayBeDark);

} // namespace blfs::measure
