#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/android_resources.hpp"
#include "backlightfs/config/import.hpp"
#include "backlightfs/config/sections.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::config {
namespace {

using policy::AdaptiveParameters;

// In a float resource: the integer resource of the same name applies.
constexpr double useInteger = -2;

// Android computes in 32-bit floats. Keeping just their digits keeps the TOML short.
double asAndroidFloat(double value) {
    return parseNumber(fmt::format("{}", static_cast<float>(value))).value_or(value);
}

// Android's backlight values run from 1 to 255, and 0 is off.
double levelOf(double backlight) {
    return backlight == 0 ? -1 : std::clamp((backlight - 1) / 254, 0.0, 1.0);
}

double litLevelOf(double backlight) {
    return asAndroidFloat(std::max(levelOf(backlight), 0.0));
}

std::vector<double> mapped(std::vector<double> values, auto convert) {
    std::ranges::transform(values, values.begin(), convert);
    return values;
}

std::pair<double, double> settingRange(AndroidResources& resources) {
    const double least = resources.number("screenBrightnessSettingMinimumFloat").value_or(useInteger);
    const double most = resources.number("screenBrightnessSettingMaximumFloat").value_or(useInteger);
    if (least != useInteger && most != useInteger) {
        return {least, most};
    }
    return {levelOf(resources.number("screenBrightnessSettingMinimum").value_or(10)),
            levelOf(resources.number("screenBrightnessSettingMaximum").value_or(255))};
}

// Cuts the panel's table to the range of the brightness setting, and stretches that over 0 to 1.
Problem readPanel(AndroidResources& resources, AdaptiveParameters& parameters) {
    const auto nits = resources.numbers("screenBrightnessNits");
    const auto backlight = resources.numbers("screenBrightnessBacklight");
    constexpr Range notNegative{0, largestInteger};
    if (auto problem = curveProblem({"config_screenBrightnessNits", notNegative}, nits,
                                    {"config_screenBrightnessBacklight", notNegative, Order::NeverFalls}, backlight)) {
        return problem;
    }
    const auto levels = mapped(backlight, [](double value) { return asAndroidFloat(levelOf(value)); });
    const auto range = settingRange(resources);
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
        parameters.panelNits.push_back(asAndroidFloat(std::lerp(nits[i], nits[inner], share)));
        parameters.panelOutput.push_back(asAndroidFloat((level - low) / (high - low)));
    }
    return std::nullopt;
}

// Says why there is no curve, or in `remarks` why the physical one was passed over.
Problem readCurve(AndroidResources& resources, AdaptiveParameters& parameters, std::vector<std::string>& remarks) {
    parameters.clearCurve();
    parameters.lux = resources.numbers("autoBrightnessLevels");
    if (parameters.lux.empty()) {
        return "config_autoBrightnessLevels is missing or empty; give the overlay's config.xml that has it";
    }
    parameters.lux.insert(parameters.lux.begin(), 0);
    parameters.nits = resources.numbers("autoBrightnessDisplayValuesNits");
    Problem physical = "config_autoBrightnessDisplayValuesNits is missing";
    if (!parameters.nits.empty()) {
        physical = readPanel(resources, parameters);
        physical = physical ? physical : physicalMappingProblem(parameters);
        if (!physical) {
            return std::nullopt;
        }
        remarks.push_back("The curve in nits is not used: " + *physical);
    }
    parameters.nits.clear();
    parameters.output = mapped(resources.numbers("autoBrightnessLcdBacklightValues"), litLevelOf);
    if (const Problem simple = simpleMappingProblem(parameters)) {
        return fmt::format("no curve from lux (0, then config_autoBrightnessLevels) to nits: {}; and none to output "
                           "(config_autoBrightnessLcdBacklightValues): {}",
                           *physical, parameters.output.empty() ? "it is missing" : *simple);
    }
    return std::nullopt;
}

void readHysteresis(AndroidResources& resources, const std::string& prefix, policy::Hysteresis& hysteresis) {
    hysteresis.levels = resources.numbers(prefix + "ThresholdLevels");
    if (const auto values = resources.numbers(prefix + "BrighteningThresholds"); !values.empty()) {
        hysteresis.brighten = mapped(values, [](double value) { return value / 1000; });
    }
    // A fall by more than the whole is as far out of reach as a fall by the whole.
    if (const auto values = resources.numbers(prefix + "DarkeningThresholds"); !values.empty()) {
        hysteresis.darken = mapped(values, [](double value) { return std::min(value / 1000, 1.0); });
    }
}

void readFixedLevel(AndroidResources& resources, const std::string& name, double usualInteger, double& output) {
    const double level = resources.number(name + "Float").value_or(output);
    output =
        level == useInteger ? litLevelOf(resources.number(name).value_or(usualInteger)) : std::clamp(level, 0.0, 1.0);
}

void readTuning(AndroidResources& resources, AdaptiveParameters& parameters) {
    const auto time = [&](std::string_view name, Millis usual) {
        return Millis{std::llround(resources.number(name).value_or(usual.count()))};
    };
    const auto ramp = [&](std::string_view name, double usual) {
        const auto rate = resources.number(name);
        return rate ? litLevelOf(*rate) : usual;
    };
    parameters.maxGamma = resources.number("autoBrightnessAdjustmentMaxGamma").value_or(parameters.maxGamma);
    parameters.sample = time("autoBrightnessLightSensorRate", parameters.sample);
    if (const Millis initial = time("autoBrightnessInitialLightSensorRate", Millis{-1}); initial >= Millis{0}) {
        parameters.initialSample = std::max(initial, Millis{1});
    }
    parameters.brightenDebounce = time("autoBrightnessBrighteningLightDebounce", parameters.brightenDebounce);
    parameters.darkenDebounce = time("autoBrightnessDarkeningLightDebounce", parameters.darkenDebounce);
    parameters.warmup = time("lightSensorWarmupTime", parameters.warmup);
    parameters.resetLuxOnWake =
        resources.boolean("autoBrightnessResetAmbientLuxAfterWarmUp").value_or(parameters.resetLuxOnWake);
    readHysteresis(resources, "ambient", parameters.ambientHysteresis);
    readHysteresis(resources, "screen", parameters.outputHysteresis);
    parameters.shortTermTimeout = time("autoBrightnessShortTermModelTimeout", parameters.shortTermTimeout);
    parameters.rampFast = ramp("brightness_ramp_rate_fast", parameters.rampFast);
    parameters.rampSlow = ramp("brightness_ramp_rate_slow", parameters.rampSlow);
    readFixedLevel(resources, "screenBrightnessDim", 10, parameters.dimOutput);
    readFixedLevel(resources, "screenBrightnessDoze", 1, parameters.dozeOutput);
    parameters.dozeAuto = resources.boolean("allowAutoBrightnessWhileDozing").value_or(parameters.dozeAuto);
    parameters.dozeScale = resources.number("screenAutoBrightnessDozeScaleFactor").value_or(parameters.dozeScale);
}

} // namespace

Result<std::string> importAndroid(std::string_view bytes, std::string_view name) {
    auto resources = AndroidResources::parse(bytes, name);
    if (!resources) {
        return errorOf(resources);
    }
    AdaptiveParameters parameters;
    std::vector<std::string> remarks;
    const Problem noCurve = readCurve(*resources, parameters, remarks);
    readTuning(*resources, parameters);
    if (resources->error()) {
        return Failure{*resources->error()};
    }
    if (noCurve) {
        return badInput("{}: {}", name, *noCurve);
    }
    TableWriter table;
    table.header({"defaults"});
    table.field("policy", policy::Kind::Adaptive, policy::kindNames);
    table.header({"adaptive"});
    for (const auto& remark : remarks) {
        table.comment(remark);
    }
    writeAdaptive(table, parameters);
    if (const auto checked = parse(table.text(), "its TOML"); !checked) {
        return badInput("{} has a value that backlightfs cannot use; in {}", name, checked.error().message);
    }
    return table.text();
}

} // namespace blfs::config
