#pragma once

#include "backlightfs/curve/spline.hpp"
#include "backlightfs/policy/policy.hpp"

namespace blfs::policy {

// The adaptive policy's curve from lux to output, bent by what the user taught it.
class LuxMapping {
public:
    LuxMapping(const AdaptiveParameters& parameters, const AdaptivePreferences& taught);

    [[nodiscard]] Output at(Lux lux) const;

    // The adjustment that brings the untouched curve closest to `point`.
    [[nodiscard]] static double adjustmentFor(const AdaptiveParameters& parameters, UserPoint point);

private:
    // Two splines, which are not exact inverses.
    struct Panel {
        curve::Spline toOutput;
        curve::Spline toNits;
    };

    static std::optional<Panel> panelOf(const AdaptiveParameters& parameters);
    [[nodiscard]] std::vector<curve::Point> bentTable(const AdaptiveParameters& parameters,
                                                      const AdaptivePreferences& taught) const;

    std::optional<Panel> panel_;
    curve::Spline spline_; // From lux to nits if there is a panel, else to output.
};

// What a profile does to the curve: nothing if there is no such profile, or the curve is not in nits.
[[nodiscard]] Correction correctionOf(const AdaptiveParameters& parameters, const std::string& profile);

} // namespace blfs::policy
