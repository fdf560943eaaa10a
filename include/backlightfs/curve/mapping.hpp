#pragma once

#include "backlightfs/curve/ladder.hpp"
#include "backlightfs/curve/shape.hpp"

namespace blfs::curve {

// What a mapping needs to know of a display besides its transfer.
struct Panel {
    RawRange allowed;
    Slider max;
    LuminanceTable table;
    bool alreadyPerceptual = false; // Its driver or firmware has a curve of its own.
    bool isScreen = true;
};

// A level of light on a mapping.
struct Place {
    Rung rung;
    bool off = false;
    std::optional<Raw> exact = std::nullopt; // Its raw value, where that need not be the rung's.
    bool operator==(const Place&) const = default;
};

// The whole way from slider to raw and back, for one display.
class Mapping {
public:
    [[nodiscard]] static Result<Mapping> make(const Transfer& transfer, const Settings& settings, const Panel& panel);

    [[nodiscard]] const Transfer& transfer() const { return transfer_; }
    [[nodiscard]] const Ladder& ladder() const { return ladder_; }
    [[nodiscard]] Kind kind() const { return passesThrough_ ? Kind::Passthrough : shape_.kind(); }
    [[nodiscard]] Slider max() const { return max_; }

    [[nodiscard]] Place placeOf(Slider slider) const;
    [[nodiscard]] Place placeOf(Raw raw) const;
    // For a place that is off: the raw value that is dark if one may be written, else the dimmest.
    [[nodiscard]] Raw rawOf(Place place) const;
    [[nodiscard]] bool canTurnOff() const { return canTurnOff_; }
    [[nodiscard]] Slider sliderOf(Place place) const;
    // As a share of the full drive.
    [[nodiscard]] double driveOf(Place place) const;
    // The level of the lit raw value that is closest to this one.
    [[nodiscard]] Place nearestLit(Raw raw) const;

    [[nodiscard]] Output outputOf(Rung rung) const;

    // Policies count lit levels from 1 to policyLevels() and speak of level / policyLevels(). On a fine panel that is
    // the output; on a coarse one each level is a rung, so that none is lost.
    [[nodiscard]] int policyLevels() const;
    [[nodiscard]] Output policyOutputOf(Rung rung) const;
    [[nodiscard]] Rung rungOfPolicyOutput(Output output) const;

    // One press of a key: 5% of the slider, but at least one level, and exactly one on a panel that has few.
    [[nodiscard]] Slider step(Slider from, int direction) const;
    // Whether going from `from` to this slider value may move the light the other way.
    [[nodiscard]] bool goesAgainst(int direction, Place from, Slider to) const;

private:
    Mapping(Transfer transfer, Ladder ladder, Shape shape, const Panel& panel, bool zeroIsOff);

    [[nodiscard]] bool turnsOff(Slider slider) const { return zeroIsOff_ && slider.value == 0; }
    [[nodiscard]] double stepRatio() const;
    [[nodiscard]] Rung rungOf(Slider slider) const;
    // A slider value that gives this rung, or the closest one. Never one that turns the light off.
    [[nodiscard]] Slider sliderOf(Rung rung) const;
    [[nodiscard]] Slider onGrid(Slider from, int direction) const;
    [[nodiscard]] Rung rungOf(Output output) const;
    [[nodiscard]] bool stepsByRung() const;
    [[nodiscard]] double positionOf(Slider slider) const;
    [[nodiscard]] Rung rungOnCurve(Slider slider) const;
    [[nodiscard]] int firstSliderAt(Rung rung) const;
    void evenOutKeySteps();
    void giveEachRungASlider();

    Transfer transfer_;
    Ladder ladder_;
    Shape shape_;
    Slider max_;
    RawRange allowed_;
    bool passesThrough_ = false; // The slider is the raw value; the curve is not used.
    bool zeroIsOff_;
    bool canTurnOff_;
    bool policyCountsRungs_;
    int base_ = 0;                  // The slider value at which the curve starts.
    std::vector<double> marks_;     // Where on the curve each 5% of the slider lies, if not at its own share.
    std::vector<int> firstSliders_; // Coarse panels only: where each rung begins.
};

} // namespace blfs::curve
