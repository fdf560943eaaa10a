#include "backlightfs/config/state_format.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

#include <algorithm>
#include <charconv>
#include <memory>

namespace blfs::config {
namespace {

constexpr int formatVersion = 1;

// A scale fitted to measurements may put the drive a little above the full one, but never this far.
constexpr std::int64_t greatestOverdrive = 2;

void versionKey(auto& table) {
    int version = formatVersion;
    table.field("version", version, wholeRange(formatVersion, formatVersion));
}

// Each list of keys serves both a TableReader and a TableWriter. This one has all but the segments.
void transferKeys(auto& table, TransferKey& identity, auto& stored) {
    table.require({"version", "name", "calibrated", "full_drive", "segments"});
    versionKey(table);
    table.field("device", identity.device);
    table.field("kernel", identity.kernel);
    table.field("max_raw", identity.maxRaw, wholeRange(0));
    table.field("driver_mode", identity.driverMode);
    table.field("name", stored.transfer.name);
    table.field("calibrated", stored.calibrated);
    table.field("full_drive", stored.transfer.fullDrive, wholeRange(1));
    table.field("complete", stored.complete);
    table.section({"read_back"}, stored.transfer.readBack, [](auto& keys, auto& scale) {
        keys.require({"drive_at_zero", "drive_at_top", "top"});
        keys.field("drive_at_zero", scale.driveAtZero, wholeRange(0));
        keys.field("drive_at_top", scale.driveAtTop, wholeRange(1));
        keys.field("top", scale.top, wholeRange(1));
        if (scale.driveAtTop <= scale.driveAtZero) {
            keys.reject("drive_at_top", "drive_at_top must be above drive_at_zero");
        }
    });
    table.section({"firmware"}, stored.transfer.table, [](auto& keys, auto& luminance) {
        keys.require({"min_signal", "max_signal", "luminance_table"});
        luminanceKeys(keys, luminance.points, luminance.minSignal, luminance.maxSignal);
    });
}

void unusableKeys(auto& table, auto& ranges) {
    constexpr std::array<Column, 2> columns{{{"first", wholeRange(0)}, {"last", wholeRange(0)}}};
    table.require({"version", "raw_ranges"});
    versionKey(table);
    table.field("raw_ranges", ranges, columns);
    const auto isBackwards = [](RawRange range) { return range.last < range.first; };
    if (ranges.size() > mostUnusableRanges || std::ranges::any_of(ranges, isBackwards)) {
        table.reject("raw_ranges", fmt::format("give at most {} ranges, none backwards", mostUnusableRanges));
    }
}

// The kernel's names are bytes, and TOML holds only UTF-8.
TransferKey encoded(const TransferKey& key) {
    return {percentEncoded(key.device, true), percentEncoded(key.kernel, true), key.maxRaw,
            percentEncoded(key.driverMode, true)};
}

// Takes one line off `rows`.
std::optional<curve::Segment> takeSegment(std::string_view& rows) {
    curve::Segment segment;
    for (int* number : {&segment.first.value, &segment.last.value, &segment.firstDrive, &segment.lastDrive}) {
        const char* const end = std::to_address(rows.end());
        const auto [next, error] = std::from_chars(std::to_address(rows.begin()), end, *number);
        if (error != std::errc{} || next == end || *next != (number == &segment.lastDrive ? '\n' : ' ')) {
            return std::nullopt;
        }
        rows = {next + 1, end};
    }
    return segment;
}

Problem readSegments(std::string_view rows, int maxRaw, curve::Transfer& transfer) {
    const auto count = static_cast<std::size_t>(std::ranges::count(rows, '\n'));
    if (count > maxSegments) {
        return fmt::format("{} segments are more than the limit of {}", count, maxSegments);
    }
    auto& segments = transfer.segments;
    segments.reserve(count);
    bool lit = false;
    while (!rows.empty()) {
        const std::size_t row = segments.size() + 1;
        const auto segment = takeSegment(rows);
        if (!segment) {
            return fmt::format("segment {} is not four whole numbers", row);
        }
        const Raw previous = segments.empty() ? Raw{-1} : segments.back().last;
        if (segment->first <= previous || segment->last < segment->first || segment->last > Raw{maxRaw}) {
            return fmt::format("segment {} is out of order, or outside 0 to {}", row, maxRaw);
        }
        const auto [least, most] = std::minmax(segment->firstDrive, segment->lastDrive);
        if (least < 0 || most > greatestOverdrive * transfer.fullDrive) {
            return fmt::format("segment {} has a drive below 0 or far above full_drive", row);
        }
        lit = lit || (segment->first == segment->last ? least : most) > 0;
        segments.push_back(*segment);
    }
    return lit ? Problem{} : "no segment is lit";
}

} // namespace

std::string percentEncoded(std::string_view text, bool keepDots) {
    std::string result;
    for (const char c : text) {
        if (isBareKey({&c, 1}) || (keepDots && c == '.')) {
            result += c;
        } else {
            result += fmt::format("%{:02X}", static_cast<unsigned char>(c));
        }
    }
    return result;
}

bool isLaterFormat(std::string_view bytes, int ours) {
    constexpr std::size_t headBytes = 4096;
    for (const auto line : split(bytes.substr(0, headBytes), '\n')) {
        if (const auto sides = split(line, '='); sides.size() == 2 && trim(sides[0]) == "version") {
            return parseInteger(sides[1]) > ours;
        }
    }
    return false;
}

std::string formatTransfer(const TransferKey& key, const StoredTransfer& stored) {
    TableWriter table;
    TransferKey identity = encoded(key);
    transferKeys(table, identity, stored);
    // Last, so that a file cut short anywhere is invalid; as text, which parses far faster than arrays do.
    std::string rows;
    for (const auto& [first, last, firstDrive, lastDrive] : stored.transfer.segments) {
        rows += fmt::format("{} {} {} {}\n", first.value, last.value, firstDrive, lastDrive);
    }
    table.header({"segments"});
    table.comment("first raw, last raw, drive at the first, drive at the last");
    table.block("rows", rows);
    return table.text();
}

Result<StoredTransfer> parseTransfer(std::string_view bytes, std::string_view name, const TransferKey& key) {
    Findings findings{name};
    TableReader root = findings.parse(bytes, maxStateBytes);
    TransferKey identity;
    StoredTransfer stored;
    transferKeys(root, identity, stored);
    if (key.kernel == anyKernel) {
        identity.kernel = anyKernel;
    }
    if (identity != encoded(key)) {
        root.reject("device", "it belongs to another device, kernel or driver");
    }
    if (auto table = root.table("firmware")) {
        checkLuminance(*table, *stored.transfer.table);
    }
    if (auto table = root.table("segments")) {
        std::string rows;
        table->field("rows", rows);
        if (const auto problem = readSegments(rows, key.maxRaw, stored.transfer)) {
            table->reject("rows", *problem);
        }
    }
    root.rejectUnknownKeys();
    return findings.resultOr(std::move(stored));
}

std::string formatUnusable(const std::vector<RawRange>& ranges) {
    TableWriter table;
    unusableKeys(table, ranges);
    return table.text();
}

Result<std::vector<RawRange>> parseUnusable(std::string_view bytes, std::string_view name) {
    Findings findings{name};
    TableReader root = findings.parse(bytes, maxStateBytes);
    std::vector<RawRange> ranges;
    unusableKeys(root, ranges);
    root.rejectUnknownKeys();
    return findings.resultOr(std::move(ranges));
}

} // namespace blfs::config
