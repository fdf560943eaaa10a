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
    Int actualBrightness(Int level) const;

private:
    Int span() const { return highest() - lowest(); }
    Int fullScale() const { return generation <= 1 ? 255 : highest(); }
    bool limitsAreSane() const { return table.maxSignal - table.minSignal >= 121; }
    Int applyCurve(Int written) const;
    Int luminanceAt(Int position) const;
};

} // namespace laptopsim
