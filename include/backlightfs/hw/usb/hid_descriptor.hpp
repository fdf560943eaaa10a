#pragma once

#include "backlightfs/base/result.hpp"

#include <cstdint>
#include <optional>
#include <span>

namespace blfs::hw {

inline constexpr std::size_t maxHidDescriptorBytes = 4096; // The kernel's own limit.
inline constexpr std::size_t maxHidReportBytes = 4096;

// A number's place in a report. Bits count from the end of the report's id.
struct HidField {
    std::size_t offset = 0;
    std::size_t bits = 0;
    bool operator==(const HidField&) const = default;
};

// As hidraw passes it: the first byte is the id, or 0 on a device that numbers none.
struct HidFeatureReport {
    std::uint8_t id = 0;
    std::size_t bytes = 0;
    std::size_t dataBytes = 0; // Without padding at its end, which a device may leave out.
    bool operator==(const HidFeatureReport&) const = default;
};

// What a device of the Monitor Control class offers.
struct HidMonitorControls {
    struct EdidFeature {
        HidFeatureReport report;
        std::size_t firstByte = 0;
        bool operator==(const EdidFeature&) const = default;
    };

    HidFeatureReport report;
    HidField brightness;
    int least = 0;
    int most = 0;
    std::optional<HidField> duration; // Of the monitor's own fade, in the same report.
    std::optional<EdidFeature> edid;
    // Above 1 where the range makes sense only in whole nits, though the unit is this many times finer.
    int doubtfulScale = 1;
    bool operator==(const HidMonitorControls&) const = default;
};

// Nothing for a device that is no monitor or has no brightness. An error for a monitor whose descriptor is broken.
[[nodiscard]] Result<std::optional<HidMonitorControls>> parseHidDescriptor(std::span<const std::uint8_t> descriptor);

// The report includes its id, and is long enough for the field.
[[nodiscard]] std::int64_t readHidField(std::span<const std::uint8_t> report, HidField field, bool isSigned);
void writeHidField(std::span<std::uint8_t> report, HidField field, std::int64_t value);

} // namespace blfs::hw
