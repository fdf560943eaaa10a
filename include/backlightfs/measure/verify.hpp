#pragma once

#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// Whether a transfer says all that the samples do.
[[nodiscard]] bool accountsFor(const curve::Transfer& transfer, const Samples& samples);

// Whether a transfer from another kernel still holds, by a few of its own values. Its ends come last, and only if all
// else agrees, since another generation may be dark there.
[[nodiscard]] Result<bool> stillHolds(const curve::Transfer& transfer, RawRange allowed, Samples& samples);

} // namespace blfs::measure
