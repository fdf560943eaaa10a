#include "backlightfs/curve/faults.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace blfs::curve {
namespace {

using Sentences = std::vector<std::string>;

void describeBlanking(const std::vector<Segment>& segments, Sentences& faults) {
    const auto dark = [](const Segment& segment) { return segment.firstDrive == 0 && segment.lastDrive == 0; };
    const auto firstLit = std::ranges::find_if_not(segments, dark);
    if (const auto first = std::find_if(firstLit, segments.end(), dark); first != segments.end()) {
        const auto last = std::prev(std::find_if_not(first, segments.end(), dark));
        faults.push_back(
            fmt::format("Blanking: raw {} to {} turn the screen off.", first->first.value, last->last.value));
    }
}

void describeDips(const std::vector<Segment>& segments, Sentences& faults) {
    int dips = 0;
    Segment worst;
    bool falling = false;
    for (std::size_t i = 1; i < segments.size(); ++i) {
        const Segment join{segments[i - 1].last, segments[i].first, segments[i - 1].lastDrive, segments[i].firstDrive};
        const bool falls = join.lastDrive < join.firstDrive && join.lastDrive > 0;
        dips += falls && !falling ? 1 : 0;
        falling = falls || (falling && join.lastDrive == join.firstDrive);
        if (falls && join.firstDrive - join.lastDrive > worst.firstDrive - worst.lastDrive) {
            worst = join;
        }
    }
    if (dips > 0) {
        faults.push_back(fmt::format("Dip: raw {} is brighter than raw {} (drive {} against {}){}.", worst.first.value,
                                     worst.last.value, worst.firstDrive, worst.lastDrive,
                                     dips > 1 ? fmt::format(", the worst of {} dips", dips) : ""));
    }
}

void describePlateaus(const std::vector<Segment>& segments, Sentences& faults) {
    const int span = segments.back().last.value - segments.front().first.value;
    std::optional<RawRange> widest;
    const auto width = [](RawRange range) { return range.last.value - range.first.value; };
    for (auto first = segments.begin(); first != segments.end();) {
        const int drive = first->firstDrive;
        const auto end = std::find_if(std::next(first), segments.end(), [&](const Segment& segment) {
            return first->lastDrive != drive || segment.firstDrive != drive || segment.lastDrive != drive;
        });
        const RawRange flat{first->first, std::prev(end)->last};
        if (drive > 0 && first->lastDrive == drive && width(flat) > span / 50) {
            if (first == segments.begin() || end == segments.end()) {
                faults.push_back(
                    fmt::format("Dead end: raw {} to {} all give the same light.", flat.first.value, flat.last.value));
            } else if (!widest || width(flat) > width(*widest)) {
                widest = flat;
            }
        }
        first = end;
    }
    if (widest) {
        faults.push_back(
            fmt::format("Plateau: raw {} to {} all give the same light.", widest->first.value, widest->last.value));
    }
}

// The least and the greatest drive that is lit.
std::pair<int, int> reachOf(const Transfer& transfer) {
    int least = transfer.fullDrive;
    int most = 0;
    for (const Segment& segment : transfer.segments) {
        if (segment.lastDrive > 0) {
            least = std::min({least, segment.firstDrive, segment.lastDrive});
        }
        most = std::max({most, segment.firstDrive, segment.lastDrive});
    }
    return {least, most};
}

bool losesDimLevels(const Transfer& transfer) {
    return reachOf(transfer).first - transfer.readBack->driveAtZero > transfer.fullDrive * 0.01;
}

void describeReach(const Transfer& transfer, Sentences& faults) {
    if (!transfer.table || !transfer.readBack) {
        return;
    }
    const auto [least, most] = reachOf(transfer);
    const auto percent = [&](int drive) { return 100.0 * drive / transfer.fullDrive; };
    if (losesDimLevels(transfer) || most < transfer.readBack->driveAtTop * 0.99) {
        faults.push_back(fmt::format("Reach: the driver gives {:.0f}% to {:.0f}% of full drive; the panel allows "
                                     "{:.0f}% to {:.0f}%.",
                                     percent(least), percent(most), percent(transfer.readBack->driveAtZero),
                                     percent(transfer.readBack->driveAtTop)));
    }
}

} // namespace

std::vector<std::string> describeFaults(const Transfer& transfer) {
    Sentences faults;
    describeBlanking(transfer.segments, faults);
    describeDips(transfer.segments, faults);
    describePlateaus(transfer.segments, faults);
    describeReach(transfer, faults);
    return faults;
}

bool tableCostsRange(const Transfer& transfer) {
    if (!transfer.table || !transfer.readBack) {
        return false;
    }
    // With no table, each raw value reads back as itself.
    const double mostWithout = transfer.readBack->driveAt(transfer.segments.back().last.value);
    return losesDimLevels(transfer) || reachOf(transfer).second < mostWithout * 0.97;
}

} // namespace blfs::curve
