#include "backlightfs/display/read_back_history.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::display {

Verdict ReadBackHistory::check(const curve::Transfer& transfer, Raw raw, int reading) const {
    const double drive = transfer.driveAt(raw);
    if (transfer.readBack) {
        if (transfer.explains(raw, reading)) {
            return Verdict::Agrees;
        }
        return reading == 0 ? Verdict::Dark : Verdict::Contradicts;
    }
    const double slack = transfer.segments.back().last.value * 0.02;
    const auto isEcho = [&](Raw written, int read) {
        return std::abs(static_cast<double>(written.value) - read) <= slack;
    };
    Verdict verdict = Verdict::Agrees;
    for (const Seen& earlier : seen_) {
        const double earlierDrive = transfer.driveAt(earlier.raw);
        const double change = static_cast<double>(reading) - earlier.reading;
        if (reading == 0 && earlier.reading > 0 && drive > earlierDrive) {
            return Verdict::Dark;
        }
        const bool outOfOrder = (drive - earlierDrive) * change < 0 && std::abs(change) > 0.01 * reading;
        // Near 0 a reading on any scale is close to the value written, so low echoes prove nothing.
        const bool leftItsScale = change != 0 && transfer.name == "linear" && earlier.reading == earlier.raw.value &&
                                  earlier.raw.value > 5 * slack && !isEcho(raw, reading);
        verdict = outOfOrder || leftItsScale ? Verdict::Contradicts : verdict;
    }
    return verdict;
}

void ReadBackHistory::remember(Raw raw, int reading) {
    constexpr std::size_t memory = 32;
    std::erase_if(seen_, [&](const Seen& earlier) { return earlier.raw == raw; });
    seen_.push_back({raw, reading});
    if (seen_.size() > memory) {
        seen_.pop_front();
    }
}

} // namespace blfs::display
