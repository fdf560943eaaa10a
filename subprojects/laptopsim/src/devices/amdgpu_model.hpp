// The integer arithmetic by which each generation of amdgpu turns a write into a level.
#pragma once

#include "core/text.hpp"

namespace laptopsim {

// What the firmware's ATIF method reports.
struct PanelTable {
    Int minSignal = 12;
    Int maxSignal = 255;
    // (luminance %, 8-bit signal), ascending.
    Pairs points;
};

Words panelTableNames();
PanelTable panelTable(const std::string& name);
std::vector<std::uint8_t> atifReply(const PanelTable& table);

struct AmdgpuModel {
    int generation = 2;
    PanelTable table;
    bool curveEnabled = true;
    // Some builds of g7 find the position on the curve as g6 does, not as g5.
    bool g6Position = false;
    // Linux 7.4, which is g8 but for this: the curve's result no longer includes the least level.
    bool minimumOnce = false;
    // An AUX panel is driven in millinits, between the limits in its EDID.
    bool aux = false;
    Int minNits = 1;
    Int maxNits = 512;
    // What is left of a PWM above 16 bits: its low bits, or nothing.
    bool overflowWraps = false;

    Int lowest() const;
    Int highest() const;
    Int maxBrightness() const;
    bool curveInUse() const { return generation > 0 && curveEnabled && !table.points.empty(); }
    Int level(Int written) const;
    Int actualBrightness(Int written) const;

private:
    Int span() const { return highest() - lowest(); }
    Int fullScale() const { return generation <= 1 ? 255 : highest(); }
    bool limitsAreSane() const { return table.maxSignal - table.minSignal >= 121; }
    bool dividesByHighest() const { return generation == 6 || generation == 8 || (generation == 7 && g6Position); }
    bool usesLookupTable() const { return generation >= 7 && !aux; }
    Int unlimitedLevel(Int written) const;
    Pairs pointsWithEnds(Int leastSignal) const;
    Int indexFor(Int written) const;
    Int lookUp(Int index) const;
    Int applyCurve(Int written) const;
    Int luminanceAt(Int position) const;
};

} // namespace laptopsim
