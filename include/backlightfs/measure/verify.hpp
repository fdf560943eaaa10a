#pragma once

#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// Whether the transfer predicts every sample.
[[nodiscard]] bool accountsFor(const curve::Transfer& transfer, const Samples& samples);

// Checks a transfer measured under another kernel by sampling a few of its values. Its ends are sampled last, and only
// if the rest agree, since another generation may be dark there.
[[nodiscard]] Result<bool> stillHolds(const curve::Transfer& transfer, RawRange allowed, Samples& samples);

} // namespace blfs::measure
