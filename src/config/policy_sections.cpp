#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

namespace blfs::config {
namespace {

using policy::Kind;

constexpr int noLimit = -1;

// 0 percent is off, which the light in the room must never choose.
constexpr Range litPercentRange{0.01, 100};

constexpr std::array<Column, 4> stepColumns{{{"AC percent", litPercentRange},
                                             {"battery percent", litPercentRange},
                                             {"lux down", wholeRange(noLimit)},
                                             {"lux up", wholeRange(noLimit)}}};
constexpr std::array<Column, 2> frontlightColumns{{{"lux", luxRange, Order::Rises}, {"percent", percentRange}}};

// For reading and for writing. Adaptive's are in a file of their own.
void policyKeys(auto& table, Kind kind, auto& all) {
    if (auto& parameters = all.stepped; kind == Kind::Stepped) {
        table.field("steps", parameters.steps, stepColumns);
        table.field("min_visible_percent", parameters.minVisiblePercent, percentRange);
        table.field("dim_after_ms", parameters.dimAfter, wholeRange(0));
        table.field("off_after_ms", parameters.offAfter, wholeRange(0));
    }
    if (auto& parameters = all.frontlight; kind == Kind::Frontlight) {
        table.field("mode", parameters.mode, policy::frontlightModeNames);
        table.field("manual_percent", parameters.manualPercent, percentRange);
        table.field("points", parameters.points, frontlightColumns);
        table.field("ramp_ms", parameters.ramp, wholeRange(0));
        table.field("hysteresis_percent", parameters.hysteresisPercent, percentRange);
        table.field("gamma", parameters.gamma, gammaRange);
        table.field("on_for_ms", parameters.onFor, wholeRange(1));
    }
}

void checkSteps(TableReader& table, const std::vector<policy::LightStep>& steps) {
    if (steps.empty() || steps.front().luxDown != noLimit || steps.back().luxUp != noLimit) {
        table.reject("steps", "steps needs a first step whose lux down is -1 and a last step whose lux up is -1");
    }
    for (const auto& step : steps) {
        if (step.luxUp != noLimit && step.luxDown >= step.luxUp) {
            table.reject("steps",
                         fmt::format("in steps, lux down ({}) must be below lux up ({})", step.luxDown, step.luxUp));
        }
    }
}

} // namespace

void readPolicy(TableReader& table, Kind kind, policy::Parameters& parameters) {
    policyKeys(table, kind, parameters);
    if (kind == Kind::Adaptive) {
        readAdaptive(table, parameters.adaptive);
    } else if (kind == Kind::Stepped) {
        checkSteps(table, parameters.stepped.steps);
    } else if (kind == Kind::Frontlight && parameters.frontlight.points.empty()) {
        table.reject("points", "points needs at least one [lux, percent]");
    }
    table.rejectUnknownKeys();
}

std::string formatParameters(Kind kind, const policy::Parameters& parameters) {
    TableWriter table;
    table.header({nameOf(policy::kindNames, kind)});
    kind == Kind::Adaptive ? writeAdaptive(table, parameters.adaptive) : policyKeys(table, kind, parameters);
    return table.text();
}

Result<policy::Parameters> mergeParameters(Kind kind, const policy::Parameters& current, std::string_view text) {
    Findings findings{"control/parameters"};
    TableReader root = findings.parse(text, maxParametersBytes);
    const std::string_view running = nameOf(policy::kindNames, kind);
    for (const auto name : policy::kindNames) {
        if (name != running && root.has(name)) {
            root.reject(name, fmt::format("[{}] is not the running policy, which is {}; switch control/policy first",
                                          name, running));
        }
    }
    policy::Parameters merged = current;
    if (!root.has(running)) {
        readPolicy(root, kind, merged);
    } else if (auto table = root.table(running)) {
        readPolicy(*table, kind, merged);
        for (const Value& stray : findings.document.children) {
            if (stray.key != running) {
                root.reject(stray.key,
                            fmt::format("{} is outside [{}]; move it under that header", shown(stray.key), running));
            }
        }
    }
    return findings.resultOr(std::move(merged));
}

} // namespace blfs::config
