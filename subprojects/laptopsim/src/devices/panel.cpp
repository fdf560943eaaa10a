// Panels on no particular driver: linear ones, and ones with a given or a random transfer.
#include "devices/display.hpp"
#include "devices/kinds.hpp"
#include "devices/knots.hpp"

#include <numeric>

namespace laptopsim {
namespace {

constexpr Int largestMax = 10'000'000;

class Panel : public Display {
public:
    Panel(Machine& machine, Settings given, const std::string& name, Pairs knots)
        : Display(machine, std::move(given), {.name = name, .obeysBlPower = true}), knots_(std::move(knots)) {
        settings.take("knots", [this](std::string_view text) { knots_ = parseKnots(text); });
        control("knots", {{}, [this](std::string_view text) {
                              knots_ = parseKnots(text);
                              transferChanged();
                          }});
    }

private:
    Int maxRaw() const override { return knots_.back().first; }
    Int pwmFor(Int raw) const override { return pwmBetween(knots_, raw); }
    Int readBackFor(Int raw) const override { return divideRounded(pwmFor(raw) * maxRaw(), maxPwm()); }
    Int maxPwm() const override { return std::max(fullPwm, knots_.back().second); }

    Pairs knots_;
};

// A CTA-861 extension with HDR static metadata: at most 50 * 2^(code / 32) nits.
std::string withHdrBlock(std::string edid, Int code) {
    const auto seal = [](std::string& block) {
        block.resize(127, '\0');
        block += static_cast<char>(-std::accumulate(block.begin(), block.end(), 0));
    };
    const auto nits = static_cast<char>(code);
    std::string extension{'\2', '\3', '\13', '\0', '\xe6', '\6', '\5', '\1', nits, nits, '\0'};
    edid[126] = 1;
    seal(edid);
    seal(extension);
    return edid + extension;
}

// One whose raw values i915 spreads from the least duty in the video BIOS table, `least` of 255, to the full one.
// Over AUX the table says the same, and the driver takes no notice of it.
class IntelPanel : public Panel {
public:
    IntelPanel(Machine& machine, Settings given, Int max, Int least, bool aux)
        : Panel(machine, std::move(given), numberedName(machine, "intel_backlight"),
                aux ? Pairs{{0, 0}, {max, fullPwm}} : Pairs{{0, 0}, {1, fullPwm * least / 255}, {max, fullPwm}}),
          table_(makeVbt(settings.number("vbt_version", 251, {155, 999}), least)),
          hdrCode_(settings.number("hdr_luminance", -1, {-1, 255})),
          dpcdOption_(settings.number("enable_dpcd_backlight", -1, {-1, 3})) {}

private:
    void install() override {
        Panel::install();
        machine.publish(gpu().debugfsPath() + "/i915_vbt", {[this] { return table_; }});
        machine.publishText("/sys/module/i915/parameters/enable_dpcd_backlight", std::to_string(dpcdOption_));
        if (hdrCode_ >= 0 && connector()) {
            connector()->setEdid(withHdrBlock(makeEdid("SIM", "Panel", 0), hdrCode_));
        }
    }

    std::string table_;
    Int hdrCode_;
    Int dpcdOption_;
};

} // namespace

DevicePointer makeLinearPanel(Machine& machine, Settings settings) {
    const Int max = settings.number("max", 19200, {1, largestMax});
    if (const Int least = settings.number("least_duty", 0, {0, 64}); least > 0) {
        const bool aux = settings.flag("aux", false);
        return std::make_unique<IntelPanel>(machine, std::move(settings), max, least, aux);
    }
    // Above 16 bits the PWM counts in raw values, so that no two of them share a level.
    return std::make_unique<Panel>(machine, std::move(settings), numberedName(machine, "intel_backlight"),
                                   Pairs{{0, 0}, {max, std::max(max, fullPwm)}});
}

DevicePointer makeRandomPanel(Machine& machine, Settings settings) {
    const Int max = settings.number("max", 65535, {255, largestMax});
    const Int seed = settings.number("seed", 1, anyCount);
    Words faults;
    settings.take("faults", [&](std::string_view text) {
        for (const auto& fault : split(text, ',')) {
            faults.push_back(parseChoice(fault, transferFaults));
        }
    });
    return std::make_unique<Panel>(machine, std::move(settings), numberedName(machine, "odd_backlight"),
                                   randomKnots(seed, max, faults));
}

} // namespace laptopsim
