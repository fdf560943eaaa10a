#include "backlightfs/display/read_back_history.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::display {

Verdict ReadBackHistory::check(const curve::Transfer& transfer, Raw raw, int reading) const {
    if (transfer.readBack && transfer.explains(raw, reading)) {
        return Verdict::Agrees;
    }
    const bool isLinear = transfer.name == "linear";
    const auto promisesLight = [&](const Seen& earlier) {
        // A coarse scale reads 0 at the lowest levels, so this one must be worth two of its steps.
        const bool isInProportion = isLinear && 1.0 * earlier.reading * raw.value >= 2.0 * earlier.raw.value;
        return earlier.reading > 0 && raw.value > 0 &&
               (transfer.driveAt(raw) > transfer.driveAt(earlier.raw) || isInProportion);
    };
    if (reading == 0 && (transfer.readBack || std::ranges::any_of(seen_, promisesLight))) {
        return Verdict::Dark;
    }
    if (findFall(transfer, raw, reading)) {
        return Verdict::Falls;
    }
    const double slack = transfer.segments.back().last.value * 0.02;
    // Near 0 a reading on any scale is close to the value written, so low echoes prove nothing.
    const auto wasEcho = [&](const Seen& earlier) {
        return earlier.reading != reading && earlier.reading == earlier.raw.value && earlier.raw.value > 5 * slack;
    };
    const bool leftItsScale =
        isLinear && std::abs(static_cast<double>(raw.value) - reading) > slack && std::ranges::any_of(seen_, wasEcho);
    return transfer.readBack || leftItsScale ? Verdict::Contradicts : Verdict::Agrees;
}

std::optional<Fall> ReadBackHistory::findFall(const curve::Transfer& transfer, Raw raw, int reading) const {
    std::optional<Raw> nearest;
    for (const Seen& earlier : seen_) {
        const double change = static_cast<double>(reading) - earlier.reading;
        const bool outOfOrder =
            (transfer.driveAt(raw) - transfer.driveAt(earlier.raw)) * change < 0 && std::abs(change) > 0.01 * reading;
        if (outOfOrder &&
            (!nearest || std::abs(earlier.raw.value - raw.value) < std::abs(nearest->value - raw.value))) {
            nearest = earlier.raw;
        }
    }
    if (!nearest) {
        return std::nullopt;
    }
    return transfer.driveAt(*nearest) < transfer.driveAt(raw) ? Fall{*nearest, raw} : Fall{raw, *nearest};
}

void ReadBackHistory::forget(RawRange range) {
    std::erase_if(seen_, [&](const Seen& earlier) { return range.first <= earlier.raw && earlier.raw <= range.last; });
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
