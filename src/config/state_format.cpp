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

void identityKeys(auto& table, auto& key) {
    table.field("device", key.device);
    table.field("kernel", key.kernel);
    table.field("max_raw", key.maxRaw, wholeRange(0));
    table.field("driver_mode", key.driverMode);
}

void transferKeys(auto& table, auto& stored) {
    table.field("name", stored.transfer.name);
    table.field("calibrated", stored.calibrated);
    table.field("full_drive", stored.transfer.fullDrive, wholeRange(1));
}

void readBackKeys(auto& table, auto& scale) {
    table.field("drive_at_zero", scale.driveAtZero, wholeRange(0));
    table.field("drive_at_top", scale.driveAtTop, wholeRange(1));
    table.field("top", scale.top, wholeRange(1));
}

struct UnusableRow {
    int first = 0;
    int last = 0;
};
constexpr std::array<Column, 2> unusableColumns{{{"first", wholeRange(0)}, {"last", wholeRange(0)}}};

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

void readReadBack(TableReader& table, curve::ReadBackScale& scale) {
    table.require({"drive_at_zero", "drive_at_top", "top"});
    readBackKeys(table, scale);
    table.rejectUnknownKeys();
    if (scale.driveAtTop <= scale.driveAtZero) {
        table.reject("drive_at_top", "drive_at_top must be above drive_at_zero");
    }
}

void readFirmware(TableReader& table, curve::LuminanceTable& luminance) {
    table.require({"min_signal", "max_signal", "luminance_table"});
    luminanceKeys(table, luminance.points, luminance.minSignal, luminance.maxSignal);
    table.rejectUnknownKeys();
    checkLuminance(table, luminance);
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
    versionKey(table);
    const TransferKey identity = encoded(key);
    identityKeys(table, identity);
    transferKeys(table, stored);
    if (stored.complete) {
        table.field("complete", *stored.complete);
    }
    if (const auto& scale = stored.transfer.readBack) {
        table.header({"read_back"});
        readBackKeys(table, *scale);
    }
    if (const auto& luminance = stored.transfer.table) {
        table.header({"firmware"});
        luminanceKeys(table, luminance->points, luminance->minSignal, luminance->maxSignal);
    }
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
    root.require({"version", "name", "calibrated", "full_drive", "segments"});
    versionKey(root);
    TransferKey identity;
    identityKeys(root, identity);
    if (key.kernel == anyKernel) {
        identity.kernel = anyKernel;
    }
    if (identity != encoded(key)) {
        root.reject("device", "it belongs to another device, kernel or driver");
    }
    StoredTransfer stored;
    transferKeys(root, stored);
    root.field("complete", stored.complete);
    if (auto table = root.table("read_back")) {
        readReadBack(*table, stored.transfer.readBack.emplace());
    }
    if (auto table = root.table("firmware")) {
        readFirmware(*table, stored.transfer.table.emplace());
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
    std::vector<UnusableRow> rows;
    rows.reserve(ranges.size());
    for (const auto& [first, last] : ranges) {
        rows.push_back({first.value, last.value});
    }
    TableWriter table;
    versionKey(table);
    table.field("raw_ranges", rows, unusableColumns);
    return table.text();
}

Result<std::vector<RawRange>> parseUnusable(std::string_view bytes, std::string_view name) {
    Findings findings{name};
    TableReader root = findings.parse(bytes, maxStateBytes);
    root.require({"version", "raw_ranges"});
    versionKey(root);
    std::vector<UnusableRow> rows;
    root.field("raw_ranges", rows, unusableColumns);
    std::vector<RawRange> ranges;
    for (const auto& [first, last] : rows) {
        if (last < first || ranges.size() == mostUnusableRanges) {
            root.reject("raw_ranges", fmt::format("give at most {} ranges, none backwards", mostUnusableRanges));
            break;
        }
        ranges.push_back({Raw{first}, Raw{last}});
    }
    root.rejectUnknownKeys();
    return findings.resultOr(std::move(ranges));
}

} // namespace blfs::config
