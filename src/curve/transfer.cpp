#include "backlightfs/curve/transfer.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::curve {

double Segment::driveAt(Raw raw) const {
    if (first == last) {
        return firstDrive;
    }
    const double slope = (static_cast<double>(lastDrive) - firstDrive) / (last.value - first.value);
    return firstDrive + slope * (raw.value - first.value);
}

double ReadBackScale::readingAt(double drive) const {
    return std::max(0.0, (drive - driveAtZero) * top / (driveAtTop - driveAtZero));
}

double ReadBackScale::driveAt(int reading) const {
    return driveAtZero + static_cast<double>(reading) * (driveAtTop - driveAtZero) / top;
}

double Transfer::driveAt(Raw raw) const {
    const auto next = std::ranges::lower_bound(segments, raw, {}, &Segment::last);
    if (next == segments.end()) {
        return segments.back().lastDrive;
    }
    if (next->first <= raw) {
        return next->driveAt(raw);
    }
    if (next == segments.begin()) {
        return next->firstDrive;
    }
    const Segment& before = *std::prev(next);
    return Segment{before.last, next->first, before.lastDrive, next->firstDrive}.driveAt(raw);
}

bool Transfer::explains(Raw raw, int reading) const {
    const auto segment = std::ranges::lower_bound(segments, raw, {}, &Segment::last);
    if (!readBack || segment == segments.end() || raw < segment->first) {
        return true;
    }
    // Hardware rounds, and a staircase measured in haste may be a step or two out.
    const double slack = readBack->top < 100 ? 0.5 : std::max(1.5, readBack->top * 0.01);
    // A measured slope joins two samples, and the truth may lie anywhere between them.
    const double unseen =
        name == measuredName ? readBack->readingAt(segment->lastDrive) - readBack->readingAt(segment->firstDrive) : 0;
    return std::abs(readBack->readingAt(segment->driveAt(raw)) - reading) <= slack + std::abs(unseen);
}

Transfer without(Transfer transfer, RawRange unusable) {
    std::vector<Segment> kept;
    for (const Segment& segment : transfer.segments) {
        const auto keep = [&](Raw first, Raw last) {
            kept.push_back({first, last, static_cast<int>(std::lround(segment.driveAt(first))),
                            static_cast<int>(std::lround(segment.driveAt(last)))});
        };
        if (segment.first < unusable.first) {
            keep(segment.first, std::min(segment.last, Raw{unusable.first.value - 1}));
        }
        if (segment.last > unusable.last) {
            keep(std::max(segment.first, Raw{unusable.last.value + 1}), segment.last);
        }
    }
    if (!kept.empty()) {
        transfer.segments = std::move(kept);
    }
    return transfer;
}

Transfer linearTransfer(RawRange range, bool litAtZero, const std::vector<int>& drives) {
    Transfer transfer;
    transfer.name = "linear";
    if (!drives.empty()) {
        Raw raw = range.first;
        for (const int drive : drives) {
            transfer.segments.push_back({raw, raw, drive, drive});
            ++raw.value;
        }
        transfer.fullDrive = std::max(1, std::ranges::max(drives));
    } else if (litAtZero) {
        // How bright such a panel is at 0 is unknown; a twentieth is usual, and clear of any sensible floor.
        transfer.fullDrive = 1 << 20;
        transfer.segments = {{range.first, range.last, transfer.fullDrive / 20, transfer.fullDrive}};
    } else {
        transfer.fullDrive = range.last.value;
        transfer.segments = {{range.first, range.last, range.first.value, range.last.value}};
    }
    return transfer;
}

} // namespace blfs::curve
