#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

namespace blfs::config {
namespace {

using policy::AdaptiveParameters;

constexpr std::size_t maxProfiles = 64;
constexpr std::size_t maxProfileNameBytes = 64;
constexpr std::size_t maxHysteresisLevels = 63;
constexpr Millis sampleHorizon{10000};
constexpr double slowestRamp = 0.001;

constexpr Range nitsRange{0, 1e6};
constexpr Range periodRange = wholeRange(1, 3600000);
constexpr Range rampRange{0, 1000};

struct HysteresisKeys {
    std::string_view levels;
    std::string_view brighten;
    std::string_view darken;
};
constexpr HysteresisKeys ambientKeys{"ambient_levels", "ambient_brighten", "ambient_darken"};
constexpr HysteresisKeys outputKeys{"output_levels", "output_brighten", "output_darken"};

void hysteresisKeys(auto& table, const HysteresisKeys& keys, auto& hysteresis) {
    table.field(keys.levels, hysteresis.levels, luxRange, Order::NeverFalls);
    table.field(keys.brighten, hysteresis.brighten, Range{0, 1e6});
    table.field(keys.darken, hysteresis.darken, shareRange);
}

void physicalKeys(auto& table, auto& parameters) {
    table.field("nits", parameters.nits);
    table.field("panel_nits", parameters.panelNits);
    table.field("panel_output", parameters.panelOutput);
}

void tuningKeys(auto& table, auto& parameters) {
    table.field("output_min", parameters.outputMin, shareRange);
    table.field("output_max", parameters.outputMax, shareRange);
    table.field("max_gamma", parameters.maxGamma, Range{1, 100});
    table.field("adjustment", parameters.adjustment, adjustmentRange);
    table.field("sample_ms", parameters.sample, periodRange);
    table.field("initial_sample_ms", parameters.initialSample, periodRange);
    table.field("brighten_debounce_ms", parameters.brightenDebounce, wholeRange(0));
    table.field("darken_debounce_ms", parameters.darkenDebounce, wholeRange(0));
    table.field("warmup_ms", parameters.warmup, wholeRange(0));
    table.field("reset_lux_on_wake", parameters.resetLuxOnWake);
    hysteresisKeys(table, ambientKeys, parameters.ambientHysteresis);
    hysteresisKeys(table, outputKeys, parameters.outputHysteresis);
    table.field("short_term_timeout_ms", parameters.shortTermTimeout, wholeRange(0));
    table.field("ramp_fast", parameters.rampFast, rampRange);
    table.field("ramp_slow", parameters.rampSlow, rampRange);
    table.field("dim_output", parameters.dimOutput, shareRange);
    table.field("doze_output", parameters.dozeOutput, shareRange);
    table.field("doze_auto", parameters.dozeAuto);
    table.field("doze_scale", parameters.dozeScale, Range{0, 10});
}

void correctionKeys(auto& table, auto& correction) {
    table.field("scale", correction.scale, Range{0.5, 2});
    table.field("translate", correction.translate, Range{-0.6, 0.7});
}

void highBrightnessSection(auto& table, auto& parameters) {
    table.section({"adaptive", "high_brightness"}, parameters.highBrightness, [](auto& keys, auto& mode) {
        keys.field("transition", mode.transition, shareRange);
        keys.field("min_lux", mode.minLux, luxRange);
        keys.field("window_ms", mode.window, wholeRange(1));
        keys.field("budget_ms", mode.budget, wholeRange(0));
        if (mode.budget > mode.window) {
            keys.reject("budget_ms", fmt::format("budget_ms ({}) must not be above window_ms ({})", mode.budget.count(),
                                                 mode.window.count()));
        }
    });
}

bool givesPhysical(const TableReader& table) {
    return table.has("nits") || table.has("panel_nits") || table.has("panel_output");
}

// Leaves only the lists of the mapping that applies. A table that speaks of one mapping alone means that one.
void chooseMapping(TableReader& table, AdaptiveParameters& parameters) {
    const bool physicalGiven = givesPhysical(table);
    const bool simpleGiven = table.has("output");
    const bool tryPhysical = physicalGiven || (!simpleGiven && !parameters.nits.empty());
    const Problem physical = physicalMappingProblem(parameters);
    if (tryPhysical && !physical) {
        parameters.output.clear();
        return;
    }
    if (tryPhysical && !simpleGiven) {
        return table.reject("nits", *physical);
    }
    if (parameters.output.empty() && !simpleGiven) {
        return table.reject("lux", "lux needs a list of the same length beside it: output, or nits with panel_nits "
                                   "and panel_output");
    }
    if (const Problem simple = simpleMappingProblem(parameters)) {
        return table.reject(simpleGiven ? "output" : "lux", tryPhysical ? *simple + "; and " + *physical : *simple);
    }
    if (tryPhysical) {
        table.warn("nits", "using output rather than nits, because " + *physical);
    }
    parameters.nits.clear();
    parameters.panelNits.clear();
    parameters.panelOutput.clear();
}

void checkHysteresis(TableReader& table, const HysteresisKeys& keys, const policy::Hysteresis& hysteresis) {
    const std::size_t levels = hysteresis.levels.size();
    if (levels > maxHysteresisLevels) {
        table.reject(keys.levels, fmt::format("{} has {} entries, more than the limit of {}", keys.levels, levels,
                                              maxHysteresisLevels));
    }
    for (const auto& [key, size] :
         {std::pair{keys.brighten, hysteresis.brighten.size()}, std::pair{keys.darken, hysteresis.darken.size()}}) {
        if (size != levels + 1) {
            table.reject(table.has(key) ? key : keys.levels, fmt::format("{} needs one entry more than {}: {}, not {}",
                                                                         key, keys.levels, levels + 1, size));
        }
    }
}

void checkTuning(TableReader& table, const AdaptiveParameters& parameters) {
    checkHysteresis(table, ambientKeys, parameters.ambientHysteresis);
    checkHysteresis(table, outputKeys, parameters.outputHysteresis);
    if (parameters.outputMin > parameters.outputMax) {
        table.reject("output_min", fmt::format("output_min ({}) must not be above output_max ({})",
                                               parameters.outputMin, parameters.outputMax));
    }
    for (const auto& [key, rate] :
         {std::pair{"ramp_fast", parameters.rampFast}, std::pair{"ramp_slow", parameters.rampSlow}}) {
        if (rate > 0 && rate < slowestRamp) {
            table.reject(key, fmt::format("{} must be 0, for no ramp, or at least {}", key, slowestRamp));
        }
    }
    for (const auto& [key, wait] : {std::pair{"brighten_debounce_ms", parameters.brightenDebounce},
                                    std::pair{"darken_debounce_ms", parameters.darkenDebounce}}) {
        if (wait > sampleHorizon) {
            table.warn(key, fmt::format("{} is never met: samples are kept for {} ms", key, sampleHorizon.count()));
        }
    }
}

void readProfiles(TableReader& table, std::map<std::string, policy::Correction>& profiles) {
    for (auto& profile : table.namedTables(maxProfiles)) {
        const std::string& name = profile.name();
        if (name.empty() || name.size() > maxProfileNameBytes || name != printable(name) || name != trim(name)) {
            profile.reject({}, fmt::format("a profile's name takes 1 to {} bytes, with no control character and no "
                                           "space at either end",
                                           maxProfileNameBytes));
        }
        correctionKeys(profile, profiles[name]);
        profile.rejectUnknownKeys();
    }
    // Writes to control/parameters add up.
    if (profiles.size() > maxProfiles) {
        table.reject({},
                     fmt::format("would make {} profiles, more than the limit of {}", profiles.size(), maxProfiles));
    }
}

} // namespace

Problem physicalMappingProblem(const AdaptiveParameters& parameters) {
    const Problem problem = curveProblem({"lux", luxRange, Order::Rises}, parameters.lux,
                                         {"nits", nitsRange, Order::NeverFalls}, parameters.nits);
    // The panel's table is read in both directions, so both of its lists must rise.
    return problem ? problem
                   : curveProblem({"panel_nits", nitsRange, Order::Rises}, parameters.panelNits,
                                  {"panel_output", shareRange, Order::Rises}, parameters.panelOutput);
}

Problem simpleMappingProblem(const AdaptiveParameters& parameters) {
    return curveProblem({"lux", luxRange, Order::Rises}, parameters.lux, {"output", shareRange, Order::NeverFalls},
                        parameters.output);
}

void dropDefaultCurve(const TableReader& table, AdaptiveParameters& parameters) {
    if (table.has("lux") || table.has("output") || givesPhysical(table)) {
        parameters.clearCurve();
    }
}

void readAdaptive(TableReader& table, AdaptiveParameters& parameters) {
    table.field("lux", parameters.lux, luxRange, Order::Rises);
    table.field("output", parameters.output);
    physicalKeys(table, parameters);
    tuningKeys(table, parameters);
    if (auto profiles = table.table("profiles")) {
        readProfiles(*profiles, parameters.profiles);
    }
    highBrightnessSection(table, parameters);
    table.rejectUnknownKeys();
    chooseMapping(table, parameters);
    checkTuning(table, parameters);
    if (!parameters.profiles.empty() && parameters.nits.empty()) {
        table.warn("profiles", "profiles have no effect without nits, panel_nits and panel_output");
    }
}

void writeAdaptive(TableWriter& table, const AdaptiveParameters& parameters) {
    table.field("lux", parameters.lux);
    if (parameters.nits.empty()) {
        table.field("output", parameters.output);
    } else {
        physicalKeys(table, parameters);
    }
    tuningKeys(table, parameters);
    for (const auto& [name, correction] : parameters.profiles) {
        table.header({"adaptive", "profiles", name});
        correctionKeys(table, correction);
    }
    highBrightnessSection(table, parameters);
}

} // namespace blfs::config
