#pragma once

#include "backlightfs/curve/amdgpu.hpp"

#include <array>
#include <string_view>

// From Linux 7.2 amdgpu takes the PWM from a lookup table with an entry for each percent.
namespace blfs::curve::amdgpu {

enum class LookupGeneration { G7, G7AfterG6, G8, G9 }; // Builds of g7 carry on from either g5 or g6.

inline constexpr int lastIndex = 100;
inline constexpr std::string_view g9Name = "amdgpu-g9";

using LookupTable = std::array<int, lastIndex + 1>;

// One generation with one panel's table, whose points must outlive it.
struct LookupDriver {
    LookupGeneration generation = LookupGeneration::G7;
    int low = 0;
    int high = 0; // Also max_brightness.
    const std::vector<LuminancePoint>* points = nullptr;

    // Never falls as `raw` rises.
    [[nodiscard]] int indexAt(Raw raw) const;
    [[nodiscard]] int driveAt(Raw raw) const { return driveOfIndex(indexAt(raw)); }
    [[nodiscard]] int driveOfIndex(int index) const;
    [[nodiscard]] int readingAt(Raw raw) const;
    // Past `high` if there is none.
    [[nodiscard]] Raw firstRawAt(int index) const;

    [[nodiscard]] std::string_view name() const;
    [[nodiscard]] LookupTable drives() const;
    [[nodiscard]] Transfer transfer() const { return transfer(drives()); }
    // With measured entries in place of the points' own.
    [[nodiscard]] Transfer transfer(const LookupTable& entries) const;
};

// g9 with no points, which reads back as it does with any.
[[nodiscard]] LookupDriver plainG9(Raw maxRaw);

// g7 and g8 have so few levels that they need picking, which the firmware curve does not do.
[[nodiscard]] bool suitsFirmwareCurve(const Transfer& transfer);

} // namespace blfs::curve::amdgpu
