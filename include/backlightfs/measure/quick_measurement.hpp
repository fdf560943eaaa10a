#pragma once

#include "backlightfs/curve/transfer.hpp"
#include "backlightfs/measure/amdgpu_hints.hpp"
#include "backlightfs/measure/settling_probe.hpp"

namespace blfs::measure {

// Leaves room within 2 s for the last sample, the confirmation and restoring the original level.
[[nodiscard]] inline SettlingProbe::Limits quickLimits(RawRange allowed) {
    return {allowed, Millis{1400}, Millis{250}};
}

struct QuickTask {
    Raw maxRaw;
    RawRange allowed;
    std::optional<AmdgpuHints> amdgpu{}; // Any other driver is only surveyed.
    std::optional<curve::ReadBackScale> usualScale{};
    std::optional<curve::Transfer> earlier{}; // From another kernel; it is kept if a few samples agree.
};

// How much the time limit cost.
enum class Detail {
    Full,
    Coarse, // It spans the range, in larger steps than a quicker read-back would allow.
    Scant,  // It rests on a handful of samples.
};

struct QuickResult {
    curve::Transfer transfer;
    Detail detail = Detail::Full;
    bool isEarlier = false;
};

// Throws `lateReadBack` if the samples are out of step with the writes, ETIME if they stop short of an end of the
// range, and ENODATA if the read-back is constant.
[[nodiscard]] QuickResult measureInTime(const QuickTask& task, SettlingProbe& probe);

} // namespace blfs::measure
