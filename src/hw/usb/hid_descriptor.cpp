// Report descriptors, as in section 6.2.2 of the HID specification 1.11.
#include "backlightfs/hw/usb/hid_descriptor.hpp"

#include "backlightfs/hw/ddc/edid.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <map>
#include <ranges>
#include <utility>

namespace blfs::hw {
namespace {

// The page is in the upper half.
constexpr std::uint32_t monitorControlUsage = 0x0080'0001;
constexpr std::uint32_t edidUsage = 0x0080'0002;
constexpr std::uint32_t brightnessUsage = 0x0082'0010;
constexpr std::uint32_t durationUsage = 0x000F'0050;

// An item's first byte, without its size.
enum class Tag : std::uint8_t {
    Input = 0x80,
    Output = 0x90,
    Feature = 0xB0,
    Collection = 0xA0,
    EndCollection = 0xC0,
    UsagePage = 0x04,
    LogicalMinimum = 0x14,
    LogicalMaximum = 0x24,
    UnitExponent = 0x54,
    Unit = 0x64,
    ReportSize = 0x74,
    ReportId = 0x84,
    ReportCount = 0x94,
    Push = 0xA4,
    Pop = 0xB4,
    Usage = 0x08,
    UsageMinimum = 0x18,
    UsageMaximum = 0x28,
    Delimiter = 0xA8,
};

struct ItemData {
    std::uint32_t value = 0;
    std::size_t bytes = 0;

    [[nodiscard]] std::int64_t asSigned() const {
        const std::int64_t range = std::int64_t{1} << (8 * bytes);
        return bytes > 0 && value >= range / 2 ? value - range : value;
    }
};

struct UsageRange {
    std::uint32_t first = 0;
    std::uint32_t last = 0;
    bool hasOwnPage = false;
};

class DescriptorParser {
public:
    [[nodiscard]] Result<> parse(std::span<const std::uint8_t> bytes) {
        constexpr std::uint8_t longItem = 0xFE;
        while (!bytes.empty()) {
            const std::uint8_t prefix = bytes.front();
            const std::size_t size = prefix == longItem   ? 2 + (bytes.size() > 1 ? bytes[1] : 0)
                                     : (prefix & 3U) == 3 ? 4
                                                          : prefix & 3U;
            if (size >= bytes.size()) {
                return failure("it ends within an item");
            }
            ItemData data{0, size};
            for (std::size_t i = 0; i < size && prefix != longItem; ++i) {
                data.value |= std::uint32_t{bytes[1 + i]} << (8 * i);
            }
            if (auto taken = prefix == longItem ? Result<>{} : take(static_cast<Tag>(prefix & ~3U), data); !taken) {
                return taken;
            }
            bytes = bytes.subspan(1 + size);
        }
        if (!collections_.empty() || inDelimiter_) {
            return failure("a collection or a delimiter is not closed");
        }
        return isNumbered_ && reports_.contains(0) ? failure("only some of its reports have an id") : Result<>{};
    }

    [[nodiscard]] bool isMonitor() const { return isMonitor_; }

    [[nodiscard]] std::optional<HidMonitorControls> controls() {
        if (controls_) {
            const Report& report = reports_[controls_->report.id];
            controls_->report = report.withId(controls_->report.id);
            controls_->duration = report.duration;
            if (edid_) {
                controls_->edid = {reports_[edid_->report.id].withId(edid_->report.id), edid_->firstByte};
            }
        }
        return controls_;
    }

private:
    // The newest global item of each kind, by the upper half of its tag.
    using Globals = std::array<ItemData, 16>;

    struct Report {
        std::size_t bits = 0;
        std::size_t dataBits = 0;
        std::optional<HidField> duration;

        [[nodiscard]] HidFeatureReport withId(std::uint8_t id) const {
            return {id, 1 + (bits + 7) / 8, 1 + (dataBits + 7) / 8};
        }
    };

    [[nodiscard]] ItemData global(Tag tag) const { return globals_.at(static_cast<unsigned>(tag) >> 4U); }
    [[nodiscard]] std::uint32_t page() const { return global(Tag::UsagePage).value << 16U; }
    [[nodiscard]] std::uint8_t reportId() const { return static_cast<std::uint8_t>(global(Tag::ReportId).value); }

    [[nodiscard]] Result<> take(Tag tag, ItemData data) {
        switch (tag) {
        case Tag::Input:
        case Tag::Output:
        case Tag::Feature:
        case Tag::Collection:
        case Tag::EndCollection:
            applyLastPage();
            return takeMain(tag, data.value).map([this] { usages_.clear(); });
        case Tag::Usage:
        case Tag::UsageMinimum:
        case Tag::UsageMaximum:
        case Tag::Delimiter:
            return takeLocal(tag, data);
        default:
            return takeGlobal(tag, data);
        }
    }

    [[nodiscard]] Result<> takeGlobal(Tag tag, ItemData data) {
        constexpr unsigned typeBits = 0x0C;
        constexpr unsigned globalType = 0x04;
        if (tag == Tag::ReportId && (data.value == 0 || data.value > UINT8_MAX)) {
            return failure("it has the report id {}", data.value);
        }
        isNumbered_ = isNumbered_ || tag == Tag::ReportId;
        if (tag == Tag::Push) {
            pushed_.push_back(globals_);
        } else if (tag == Tag::Pop) {
            if (pushed_.empty()) {
                return failure("it pops more than it pushed");
            }
            globals_ = pushed_.back();
            pushed_.pop_back();
        } else if (const auto code = static_cast<unsigned>(tag); (code & typeBits) == globalType) {
            globals_.at(code >> 4U) = data;
        }
        return {};
    }

    [[nodiscard]] Result<> takeLocal(Tag tag, ItemData data) {
        const bool hasOwnPage = data.bytes == 4;
        const std::uint32_t usage = hasOwnPage ? data.value : page() | data.value;
        if (tag == Tag::Delimiter) {
            setHasUsage_ = false;
            const bool opens = data.value != 0;
            return std::exchange(inDelimiter_, opens) == opens ? failure("its delimiters do not pair") : Result<>{};
        }
        if (tag == Tag::UsageMinimum) {
            usageMinimum_ = usage;
            return {};
        }
        // Between delimiters, the usages after the first are only other names for it.
        const UsageRange range{tag == Tag::Usage ? usage : usageMinimum_, usage, hasOwnPage};
        if (!std::exchange(setHasUsage_, inDelimiter_) && range.first <= range.last) {
            usages_.push_back(range);
        }
        return {};
    }

    // A page that comes after the last usages applies to them, as it does in Linux.
    void applyLastPage() {
        constexpr std::uint32_t idMask = 0xFFFF;
        for (UsageRange& range : std::views::reverse(usages_)) {
            if (range.hasOwnPage) {
                continue;
            }
            if ((range.last & ~idMask) == page()) {
                break;
            }
            range.last = page() | (range.last & idMask);
            range.first = std::min(range.last, page() | (range.first & idMask));
        }
    }

    // Which of the item's fields has this usage.
    [[nodiscard]] std::optional<std::size_t> indexOf(std::uint32_t usage) const {
        std::uint64_t index = 0;
        for (const UsageRange& range : usages_) {
            if (usage >= range.first && usage <= range.last) {
                index += usage - range.first;
                return index < global(Tag::ReportCount).value ? std::optional<std::size_t>{index} : std::nullopt;
            }
            index += std::uint64_t{range.last} - range.first + 1;
        }
        return std::nullopt;
    }

    [[nodiscard]] Result<> takeMain(Tag tag, std::uint32_t flags) {
        constexpr std::uint32_t application = 1;
        if (tag == Tag::Collection) {
            const bool isMonitor = !usages_.empty() && usages_.front().first == monitorControlUsage;
            collections_.push_back(flags == application ? isMonitor : isInMonitor());
            isMonitor_ = isMonitor_ || isInMonitor();
        } else if (tag == Tag::EndCollection) {
            if (collections_.empty()) {
                return failure("it closes a collection that is not open");
            }
            collections_.pop_back();
        }
        return tag == Tag::Feature ? takeFeature(flags) : Result<>{};
    }

    [[nodiscard]] bool isInMonitor() const { return !collections_.empty() && collections_.back(); }

    [[nodiscard]] Result<> takeFeature(std::uint32_t flags) {
        constexpr std::uint32_t constant = 1;
        constexpr std::uint32_t variable = 2;
        constexpr std::uint32_t relative = 4;
        const std::uint32_t size = global(Tag::ReportSize).value;
        Report& report = reports_[reportId()];
        const std::size_t offset = report.bits;
        const std::uint64_t bits = std::uint64_t{size} * global(Tag::ReportCount).value;
        if (bits > 8 * (maxHidReportBytes - 1) - offset) {
            return failure("a report is longer than {} bytes", maxHidReportBytes);
        }
        report.bits += bits;
        report.dataBits = (flags & constant) == 0 ? report.bits : report.dataBits;
        if (!isInMonitor()) {
            return {};
        }
        if (indexOf(edidUsage) == 0 && !edid_ && offset % 8 == 0 && bits >= 8 * edidBlockSize) {
            edid_ = {{reportId()}, 1 + offset / 8};
            report.dataBits = report.bits;
        }
        if ((flags & (constant | variable | relative)) != variable) {
            return {};
        }
        const auto fieldAt = [&](std::size_t index) { return HidField{offset + index * size, size}; };
        if (const auto index = indexOf(durationUsage); index && size <= 32) {
            report.duration = fieldAt(*index);
        }
        const auto index = indexOf(brightnessUsage);
        return index && !controls_ ? takeBrightness(fieldAt(*index)) : Result<>{};
    }

    [[nodiscard]] Result<> takeBrightness(HidField field) {
        if (field.bits < 1 || field.bits > 32) {
            return failure("its brightness has {} bits", field.bits);
        }
        const std::int64_t least = global(Tag::LogicalMinimum).asSigned();
        const std::int64_t most =
            least < 0 ? global(Tag::LogicalMaximum).asSigned() : global(Tag::LogicalMaximum).value;
        const std::int64_t limit = std::int64_t{1} << (least < 0 ? field.bits - 1 : field.bits);
        if (least >= most || most >= limit || least < -limit || most - std::min<std::int64_t>(least, 0) > INT_MAX) {
            return failure("its brightness runs from {} to {} in {} bits", least, most, field.bits);
        }
        controls_ = {{reportId()}, field, static_cast<int>(least), static_cast<int>(most), std::nullopt, std::nullopt};
        controls_->doubtfulScale = least < 0 ? 1 : doubtfulScale(most, std::min<std::int64_t>(limit, INT_MAX));
        return {};
    }

    // Monitors that count light give the unit as candela per square centimetre, and mean square metres.
    [[nodiscard]] int doubtfulScale(std::int64_t most, std::int64_t limit) const {
        constexpr std::uint32_t luminance = 0x0100'00E1;
        constexpr std::int64_t dimmestMonitor = 100; // Nits at full. Nor is a menu's scale longer.
        const ItemData given = global(Tag::UnitExponent);
        // The standard has a signed nibble, and some devices a signed byte.
        const std::int64_t exponent =
            given.value >= 8 && given.value < 16 ? std::int64_t{given.value} - 16 : given.asSigned();
        if (global(Tag::Unit).value != luminance || exponent >= 0 || exponent < -4) {
            return 1;
        }
        const auto scale = static_cast<int>(std::lround(std::pow(10, -exponent)));
        return most > dimmestMonitor && most < dimmestMonitor * scale && most * scale < limit ? scale : 1;
    }

    Globals globals_{};
    std::vector<Globals> pushed_;
    std::vector<UsageRange> usages_;
    std::uint32_t usageMinimum_ = 0;
    bool inDelimiter_ = false;
    bool setHasUsage_ = false;
    std::vector<bool> collections_; // Whether each open one is, or lies in, a monitor's.
    std::map<std::uint8_t, Report> reports_;
    bool isNumbered_ = false;
    bool isMonitor_ = false;
    std::optional<HidMonitorControls> controls_;
    std::optional<HidMonitorControls::EdidFeature> edid_;
};

} // namespace

Result<std::optional<HidMonitorControls>> parseHidDescriptor(std::span<const std::uint8_t> descriptor) {
    DescriptorParser parser;
    const auto parsed = parser.parse(descriptor.first(std::min(descriptor.size(), maxHidDescriptorBytes)));
    if (!parser.isMonitor()) {
        return std::nullopt;
    }
    if (descriptor.size() > maxHidDescriptorBytes) {
        return failure("its report descriptor is longer than the limit of {} bytes", maxHidDescriptorBytes);
    }
    if (!parsed) {
        return failure("its report descriptor is broken: {}", parsed.error().message);
    }
    return parser.controls();
}

std::int64_t readHidField(std::span<const std::uint8_t> report, HidField field, bool isSigned) {
    std::int64_t value = 0;
    for (std::size_t bit = 0; bit < field.bits; ++bit) {
        const std::size_t at = 8 + field.offset + bit;
        const std::int64_t weight = std::int64_t{(report[at / 8] >> (at % 8)) & 1} << bit;
        value += isSigned && bit + 1 == field.bits ? -weight : weight;
    }
    return value;
}

void writeHidField(std::span<std::uint8_t> report, HidField field, std::int64_t value) {
    for (std::size_t bit = 0; bit < field.bits; ++bit) {
        const std::size_t at = 8 + field.offset + bit;
        const unsigned mask = 1U << (at % 8);
        report[at / 8] =
            static_cast<std::uint8_t>(((value >> bit) & 1) != 0 ? report[at / 8] | mask : report[at / 8] & ~mask);
    }
}

} // namespace blfs::hw
