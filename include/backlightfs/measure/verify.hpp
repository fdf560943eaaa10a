#pragma once

#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/measure/probe.hpp"

namespace blfs::measure {

// Whether the transfer predicts every sample.
[[nodiscard]] bool accountsFor(const curve::Transfer& transfer, const Samples& samples);

// Checks a transfer measured under another kernel by sampling a few of its values. Its ends are sampled last, and only
// if the rest agree, since another generation may be dark there.
[[nodiscard]] bool stillFits(const curve::Transfer& transfer, RawRange allowed, Samples& samples);

// Whether `reading` is not what the transfer gives for `raw`, on one that says what to expect.
[[nodiscard]] bool contradicts(const curve::Transfer& transfer, Raw raw, int reading);

// In that case, a raw value for which it does give that reading.
[[nodiscard]] std::optional<Raw> otherRawThatReads(const curve::Transfer& transfer, Raw raw, int reading);

// Whether a survey has the marks of one that ran out of time: few samples, or an end of the range left out.
[[nodiscard]] bool looksCutShort(const curve::Transfer& transfer, Raw maxRaw);

// Whether the drive ever falls as raw values rise, by more than a read-back's rounding.
[[nodiscard]] bool everFalls(const curve::Transfer& transfer);

} // namespace blfs::measure
