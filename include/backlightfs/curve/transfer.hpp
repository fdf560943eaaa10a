#pragma once

#include "backlightfs/curve/luminance_table.hpp"
#include "backlightfs/curve/units.hpp"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace blfs::curve {

// Raw values over which the drive runs in a straight line. A drive of 0 is dark.
struct Segment {
    Raw first;
    Raw last;
    int firstDrive = 0;
    int lastDrive = 0;

    [[nodiscard]] double driveAt(Raw raw) const;
    bool operator==(const Segment&) const = default;
};

// The drives at which `actual_brightness` reads 0 and `top`; it is linear in between and beyond.
struct ReadBackScale {
    int driveAtZero = 0;
    int driveAtTop = 1;
    int top = 1;

    [[nodiscard]] double readingAt(double drive) const;
    [[nodiscard]] double driveAt(int reading) const;
    bool operator==(const ReadBackScale&) const = default;
};

// The name of a transfer that was sampled, and follows no model.
inline constexpr std::string_view measuredName = "measured";

// What a driver really does with each raw value. Drive is in the hardware's own unit: PWM, millinits or levels.
struct Transfer {
    std::string name;              // "linear", "amdgpu-g2", "measured"...
    std::vector<Segment> segments; // Ascending and disjoint. A raw value in none of them is never written.
    int fullDrive = 1;
    std::optional<ReadBackScale> readBack; // Absent where read-back is not known to tell the drive.
    std::optional<LuminanceTable> table;   // Present where the driver applies a luminance table.

    // Between segments this is an estimate.
    [[nodiscard]] double driveAt(Raw raw) const;
    // Whether `reading` is what this transfer expects after `raw`; true where it expects nothing.
    [[nodiscard]] bool explains(Raw raw, int reading) const;
    bool operator==(const Transfer&) const = default;
};

// The same, but these raw values are never written.
[[nodiscard]] Transfer without(Transfer transfer, RawRange unusable);

// A driver taken at its word. `drives` has one entry a raw value, or none for a straight line.
[[nodiscard]] Transfer linearTransfer(RawRange range, bool litAtZero, const std::vector<int>& drives = {});

} // namespace blfs::curve
