#include "backlightfs/config/android_resources.hpp"
#include "backlightfs/config/sections.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::config {
namespace {

// In a float resource: the integer resource of the same name applies.
constexpr double useInteger = -2;
constexpr double usualTop = 255;

std::vector<double> mapped(std::vector<double> values, auto convert) {
    std::ranges::transform(values, values.begin(), convert);
    return values;
}

// Android's backlight values run from 1 to `top`, and 0 is off.
double levelOf(double backlight, double top) {
    return backlight == 0 ? -1 : (backlight - 1) / (top - 1);
}

class OverlayReader {
public:
    OverlayReader(AndroidImport& android, pugi::xml_node root) : android_{android}, resources_{android, root} {}

    void read() {
        settingTop_ = std::max(usualTop, resources_.number("screenBrightnessSettingMaximum").value_or(usualTop));
        readCurve();
        readTuning();
        resources_.reportLeftovers();
    }

private:
    // Makers widen the range, often in a list alone.
    double topOf(const std::vector<double>& backlights, std::string_view name) {
        const double greatest = backlights.empty() ? 0 : std::ranges::max(backlights);
        if (settingTop_ > usualTop || greatest <= usualTop) {
            return settingTop_;
        }
        android_.warn(
            "config_{} goes above 255, and config_screenBrightnessSettingMaximum does not; {} is taken for full", name,
            greatest);
        return greatest;
    }

    double litLevelOf(std::string_view name, double backlight, double top) {
        if (backlight == 0) {
            android_.remarks.push_back(fmt::format("config_{} has a 0, for which the dimmest level stands", name));
            return 0;
        }
        return asAndroidFloat(android_.asShare(fmt::format("config_{}", name), levelOf(backlight, top)));
    }

    std::pair<double, double> settingRange() {
        const double least = resources_.number("screenBrightnessSettingMinimumFloat").value_or(useInteger);
        const double most = resources_.number("screenBrightnessSettingMaximumFloat").value_or(useInteger);
        if (least != useInteger && most != useInteger) {
            return {least, most};
        }
        return {levelOf(resources_.number("screenBrightnessSettingMinimum").value_or(10), settingTop_),
                levelOf(resources_.number("screenBrightnessSettingMaximum").value_or(usualTop), settingTop_)};
    }

    // Cuts the panel's table to the range of the brightness setting, and stretches that over 0 to 1.
    Problem readPanel() {
        const auto nits = resources_.numbers("screenBrightnessNits");
        const auto backlight = resources_.numbers("screenBrightnessBacklight");
        // Newer devices keep the panel's table in the display's own file.
        if (nits.empty() && backlight.empty() && resources_.numbers("autoBrightnessLcdBacklightValues").empty()) {
            const policy::AdaptiveParameters usual;
            parameters_.panelNits = usual.panelNits;
            parameters_.panelOutput = usual.panelOutput;
            android_.warn("there is no config_screenBrightnessNits, so a panel of {} nits is assumed",
                          usual.panelNits.back());
            return std::nullopt;
        }
        constexpr Range notNegative{0, largestInteger};
        if (auto problem =
                curveProblem({"config_screenBrightnessNits", notNegative}, nits,
                             {"config_screenBrightnessBacklight", notNegative, Order::NeverFalls}, backlight)) {
            return problem;
        }
        const double top = topOf(backlight, "screenBrightnessBacklight");
        const auto levels = mapped(backlight, [&](double value) { return asAndroidFloat(levelOf(value, top)); });
        const auto range = settingRange();
        const double low = asAndroidFloat(range.first);
        const double high = asAndroidFloat(range.second);
        if (low >= high || levels.front() > low || levels.back() < high) {
            return "config_screenBrightnessBacklight must span config_screenBrightnessSettingMinimum to "
                   "config_screenBrightnessSettingMaximum";
        }
        const auto first = static_cast<std::size_t>(std::ranges::upper_bound(levels, low) - levels.begin()) - 1;
        const auto last = static_cast<std::size_t>(std::ranges::lower_bound(levels, high) - levels.begin());
        for (std::size_t i = first; i <= last; ++i) {
            const double level = std::clamp(levels[i], low, high);
            const std::size_t inner = i == first ? i + 1 : i - 1;
            const double share = level == levels[i] ? 0 : (level - levels[i]) / (levels[inner] - levels[i]);
            parameters_.panelNits.push_back(asAndroidFloat(std::lerp(nits[i], nits[inner], share)));
            parameters_.panelOutput.push_back(asAndroidFloat((level - low) / (high - low)));
        }
        if (levels.front() < low || levels.back() > high) {
            auto& notes = levels.back() > high ? android_.warnings : android_.remarks;
            notes.push_back(fmt::format("the panel's {} to {} nits are cut to the brightness setting's {} to {}",
                                        nits.front(), nits.back(), parameters_.panelNits.front(),
                                        parameters_.panelNits.back()));
        }
        return std::nullopt;
    }

    void readCurve() {
        parameters_.clearCurve();
        parameters_.lux = resources_.numbers("autoBrightnessLevels");
        if (parameters_.lux.empty()) {
            refuse("{}: config_autoBrightnessLevels is missing or empty; give the overlay's config.xml that has it",
                   android_.name);
        }
        parameters_.lux.insert(parameters_.lux.begin(), 0);
        parameters_.nits = resources_.numbers("autoBrightnessDisplayValuesNits");
        Problem physical = "config_autoBrightnessDisplayValuesNits is missing";
        if (!parameters_.nits.empty()) {
            const Problem noPanel = readPanel();
            physical = noPanel ? noPanel : physicalMappingProblem(parameters_);
            if (!physical) {
                return;
            }
            android_.warn("the curve in nits is not used: {}", *physical);
        }
        parameters_.nits.clear();
        constexpr std::string_view name = "autoBrightnessLcdBacklightValues";
        const auto backlights = resources_.numbers(name);
        const double top = topOf(backlights, name);
        parameters_.output = mapped(backlights, [&](double value) { return litLevelOf(name, value, top); });
        if (const Problem simple = simpleMappingProblem(parameters_)) {
            refuse("{}: no curve from lux (0, then config_autoBrightnessLevels) to nits: {}; and none to output "
                   "(config_{}): {}",
                   android_.name, *physical, name, parameters_.output.empty() ? "it is missing" : *simple);
        }
    }

    void readHysteresis(const std::string& prefix, policy::Hysteresis& hysteresis) {
        hysteresis.levels = resources_.numbers(prefix + "ThresholdLevels");
        if (const auto values = resources_.numbers(prefix + "BrighteningThresholds"); !values.empty()) {
            hysteresis.brighten = mapped(values, [](double value) { return value / 1000; });
        }
        const std::string darkening = prefix + "DarkeningThresholds";
        if (const auto values = resources_.numbers(darkening); !values.empty()) {
            hysteresis.darken =
                mapped(values, [&](double value) { return android_.asShare("config_" + darkening, value / 1000); });
        }
    }

    void readFixedLevel(const std::string& name, double usualInteger, double& output) {
        const double level = resources_.number(name + "Float").value_or(output);
        output = level == useInteger ? litLevelOf(name, resources_.number(name).value_or(usualInteger), settingTop_)
                                     : android_.asShare(fmt::format("config_{}Float", name), level);
    }

    void readTuning() {
        const auto time = [&](std::string_view name, Millis usual) {
            return Millis{std::llround(resources_.number(name).value_or(usual.count()))};
        };
        const auto ramp = [&](std::string_view name, double usual) {
            const auto rate = resources_.number(name);
            return rate ? asAndroidFloat(*rate == 0 ? 0 : levelOf(*rate, settingTop_)) : usual;
        };
        policy::AdaptiveParameters& tuning = parameters_;
        tuning.maxGamma = resources_.number("autoBrightnessAdjustmentMaxGamma").value_or(tuning.maxGamma);
        tuning.sample = time("autoBrightnessLightSensorRate", tuning.sample);
        if (const Millis initial = time("autoBrightnessInitialLightSensorRate", Millis{-1}); initial >= Millis{0}) {
            tuning.initialSample = std::max(initial, Millis{1});
            if (initial == Millis{0}) {
                android_.remarks.emplace_back("config_autoBrightnessInitialLightSensorRate is 0; 1 ms is used");
            }
        }
        tuning.brightenDebounce = time("autoBrightnessBrighteningLightDebounce", tuning.brightenDebounce);
        tuning.darkenDebounce = time("autoBrightnessDarkeningLightDebounce", tuning.darkenDebounce);
        tuning.warmup = time("lightSensorWarmupTime", tuning.warmup);
        tuning.resetLuxOnWake =
            resources_.boolean("autoBrightnessResetAmbientLuxAfterWarmUp").value_or(tuning.resetLuxOnWake);
        readHysteresis("ambient", tuning.ambientHysteresis);
        readHysteresis("screen", tuning.outputHysteresis);
        tuning.shortTermTimeout = time("autoBrightnessShortTermModelTimeout", tuning.shortTermTimeout);
        tuning.rampFast = ramp("brightness_ramp_rate_fast", tuning.rampFast);
        tuning.rampSlow = ramp("brightness_ramp_rate_slow", tuning.rampSlow);
        readFixedLevel("screenBrightnessDim", 10, tuning.dimOutput);
        readFixedLevel("screenBrightnessDoze", 1, tuning.dozeOutput);
        tuning.dozeAuto = resources_.boolean("allowAutoBrightnessWhileDozing").value_or(tuning.dozeAuto);
        tuning.dozeScale = resources_.number("screenAutoBrightnessDozeScaleFactor").value_or(tuning.dozeScale);
    }

    AndroidImport& android_;
    AndroidResources resources_;
    policy::AdaptiveParameters& parameters_ = android_.parameters;
    double settingTop_ = usualTop;
};

} // namespace

void readAndroidOverlay(AndroidImport& android, pugi::xml_node root) {
    OverlayReader{android, root}.read();
}

} // namespace blfs::config
