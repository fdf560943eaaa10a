#pragma once

#include "backlightfs/curve/transfer.hpp"

#include <cstdint>

// How amdgpu turns a raw value into drive, on PWM up to Linux 7.1 and on AUX up to 7.4. docs/curves-and-drivers.md
// describes the generations.
namespace blfs::curve::amdgpu {

enum class Generation { G0, G1, G2, G3, G4, G5, G6, G8b }; // g8b differs from g8 on AUX alone.

// What the driver makes of its luminance table: the step for each position on it. Raw values whose position lies
// past the end go round the table, so an empty staircase is a driver with no table in use.
using Staircase = std::vector<int>;

inline constexpr int signalToPwm = 257;
inline constexpr int millinitsPerNit = 1000;
inline constexpr int lastSignal = 255;

// The driver's own arithmetic.
[[nodiscard]] int divideRounded(std::int64_t dividend, std::int64_t divisor);
[[nodiscard]] int between(LuminancePoint left, LuminancePoint right, int position);
[[nodiscard]] int percentAt(Generation generation, const std::vector<LuminancePoint>& points, int position);
[[nodiscard]] int stepAt(int percent, int position);

[[nodiscard]] Staircase staircaseOf(Generation generation, const std::vector<LuminancePoint>& points);

// Lengthens a staircase that reaches the last signal to every position that any driver can compute.
void extendPastLastSignal(Staircase& staircase);

// One generation with one panel's limits.
struct Driver {
    Generation generation = Generation::G0;
    int low = 0; // PWM, or millinits on an AUX panel.
    int high = 0;
    bool aux = false;

    [[nodiscard]] bool isEightBit() const { return generation <= Generation::G1; }
    [[nodiscard]] bool canGoRoundTable() const { return generation <= Generation::G3; }
    [[nodiscard]] Raw maxRaw() const;
    // No table makes the screen blank up to here.
    [[nodiscard]] Raw safeTop() const;

    [[nodiscard]] int positionOf(Raw raw) const;
    // Past maxRaw() if there is none.
    [[nodiscard]] Raw firstRawAt(int position) const;

    // A level is on the scale of `actual_brightness`.
    [[nodiscard]] int levelOfStep(int step) const;
    [[nodiscard]] int nearestStep(int level) const;
    [[nodiscard]] int levelAt(Raw raw, const Staircase& staircase) const;
    // 0 where the PWM overflows.
    [[nodiscard]] int driveOfLevel(int level) const;
    [[nodiscard]] ReadBackScale readBack() const;

    [[nodiscard]] Transfer transfer(const Staircase& staircase) const;
};

// Every driver that shows this max_brightness. Those with the limits of `likely` come first. `scaleShowsTable`: `scale`
// reads non-linear, which only the later kernels can say.
[[nodiscard]] std::vector<Driver> driversWith(Raw maxRaw, const LuminanceTable& likely, bool scaleShowsTable = false);

// Whether a PWM panel on g7 or later could show this max_brightness.
[[nodiscard]] bool mayBeLookupDriver(Raw maxRaw);

// For a driver that has not been measured: the raw values over which every known generation rises and stays lit.
// `tableMayStartDark`: a luminance table is in use, and the least drive is not known to be above 0.
// The maximum itself is among them unless `topMayBlank`.
[[nodiscard]] Transfer cautiousTransfer(Raw maxRaw, bool tableMayStartDark, bool topMayBlank);

// Whether a PWM panel on g5 is likely to show this max_brightness. `firmware` is its table, if that is known.
[[nodiscard]] bool mayBeG5(Raw maxRaw, const std::optional<LuminanceTable>& firmware);

} // namespace blfs::curve::amdgpu
