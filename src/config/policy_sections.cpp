#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

#include <algorithm>

namespace blfs::config {
namespace {

using policy::Kind;

constexpr int noLimit = -1;

// 0 percent is off, which the light in the room must never choose.
constexpr Range litPercentRange{0.01, 100};

constexpr Range batteryRange{10, 100};

constexpr std::array<Column, 4> stepColumns{{{"AC percent", litPercentRange},
                                             {"battery percent", litPercentRange},
                                             {"lux down", wholeRange(noLimit)},
                                             {"lux up", wholeRange(noLimit)}}};
constexpr std::array<Column, 3> keyboardColumns{
    {{"percent", percentRange}, {"lux down", wholeRange(noLimit)}, {"lux up", wholeRange(noLimit)}}};
constexpr std::array<Column, 2> frontlightColumns{{{"lux", luxRange, Order::Rises}, {"percent", percentRange}}};

void stepsKey(auto& table, auto& steps, const auto& columns) {
    table.field("steps", steps, columns);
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

// For reading and for writing. Those of adaptive and schedule are in files of their own.
void policyKeys(auto& table, Kind kind, auto& all) {
    if (auto& parameters = all.stepped; kind == Kind::Stepped) {
        stepsKey(table, parameters.steps, stepColumns);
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
    if (kind == Kind::Learned) {
        table.field("battery_percent", all.learned.batteryPercent, batteryRange);
    }
    if (kind == Kind::Activity) {
        table.field("on_for_ms", all.activity.onFor, wholeRange(1));
        stepsKey(table, all.activity.steps, keyboardColumns);
    }
}

void keyboardPolicyKey(auto& table, Kind& kind) {
    enum class KeyboardPolicy { Manual, Activity };
    constexpr std::array<std::string_view, 2> names{"manual", "activity"};
    auto chosen = kind == Kind::Activity ? KeyboardPolicy::Activity : KeyboardPolicy::Manual;
    table.field("policy", chosen, names);
    kind = chosen == KeyboardPolicy::Activity ? Kind::Activity : Kind::Manual;
}

void sensorKeys(auto& table, auto& config) {
    table.field("name", config.sensor);
    table.field("external_timeout_ms", config.externalLightTimeout, wholeRange(0));
}

// The policies whose tables this one uses.
std::vector<Kind> tablesOf(Kind kind) {
    return kind == Kind::Learned ? std::vector{Kind::Adaptive, kind} : std::vector{kind};
}

void writePolicy(TableWriter& table, Kind kind, const policy::Parameters& parameters) {
    policyKeys(table, kind, parameters);
    if (kind == Kind::Adaptive) {
        writeAdaptive(table, parameters.adaptive);
    } else if (kind == Kind::Schedule) {
        writeSchedule(table, parameters.schedule);
    }
}

} // namespace

std::string_view tableNameOf(Kind kind) {
    return kind == Kind::Activity ? "keyboard" : nameOf(policy::kindNames, kind);
}

void readPolicy(TableReader& table, Kind kind, policy::Parameters& parameters) {
    policyKeys(table, kind, parameters);
    if (kind == Kind::Adaptive) {
        readAdaptive(table, parameters.adaptive);
    } else if (kind == Kind::Schedule) {
        readSchedule(table, parameters.schedule);
    } else if (kind == Kind::Frontlight && parameters.frontlight.points.empty()) {
        table.reject("points", "points needs at least one [lux, percent]");
    }
    table.rejectUnknownKeys();
}

void readPolicies(TableReader& root, Config& config) {
    if (auto sensor = root.table("sensor")) {
        sensorKeys(*sensor, config);
        sensor->rejectUnknownKeys();
    }
    for (std::size_t index = 1; index < policy::kindNames.size(); ++index) { // All but `auto`.
        const auto kind = static_cast<Kind>(index);
        // [manual] has no keys, but is taken so that any control/parameters can be pasted in.
        if (auto table = root.table(tableNameOf(kind))) {
            if (kind == Kind::Activity) {
                keyboardPolicyKey(*table, config.keyboard.policy);
            }
            readPolicy(*table, kind, config.policies);
        }
    }
}

void writePolicies(TableWriter& table, Config config) {
    table.header({"sensor"});
    sensorKeys(table, config);
    for (std::size_t index = 1; index < policy::kindNames.size(); ++index) {
        const auto kind = static_cast<Kind>(index);
        table.header({tableNameOf(kind)});
        if (kind == Kind::Activity) {
            keyboardPolicyKey(table, config.keyboard.policy);
        }
        writePolicy(table, kind, config.policies);
    }
}

std::string formatParameters(Kind kind, const policy::Parameters& parameters) {
    TableWriter table;
    for (const Kind each : tablesOf(kind)) {
        table.header({tableNameOf(each)});
        writePolicy(table, each, parameters);
    }
    return table.text();
}

Result<policy::Parameters> mergeParameters(Kind kind, const policy::Parameters& current, std::string_view text) {
    Findings findings{"control/parameters"};
    TableReader root = findings.parse(text, maxParametersBytes);
    const std::vector<Kind> tables = tablesOf(kind);
    const auto isOurs = [&](std::string_view name) {
        return std::ranges::any_of(tables, [&](Kind each) { return tableNameOf(each) == name; });
    };
    for (const auto name : policy::kindNames) {
        if (!isOurs(name) && root.has(name)) {
            root.reject(name, fmt::format("[{}] is not the running policy, which is {}; switch control/policy first",
                                          name, nameOf(policy::kindNames, kind)));
        }
    }
    policy::Parameters merged = current;
    const auto& keys = findings.document.children;
    if (const auto header = std::ranges::find_if(keys, isOurs, &Value::key); header != keys.end()) {
        for (const Kind each : tables) {
            if (auto table = root.table(tableNameOf(each))) {
                readPolicy(*table, each, merged);
            }
        }
        if (const auto stray = std::ranges::find_if_not(keys, isOurs, &Value::key); stray != keys.end()) {
            root.reject(stray->key,
                        fmt::format("{} is outside [{}]; move it under that header", shown(stray->key), header->key));
        }
    } else {
        // Keys with no header may be those of either table.
        if (tables.size() > 1) {
            policyKeys(root, tables.back(), merged);
        }
        readPolicy(root, tables.front(), merged);
    }
    if (findings.error) {
        return Failure{*findings.error};
    }
    for (const std::string& warning : findings.warnings) {
        log::warning("{}", warning);
    }
    return merged;
}

} // namespace blfs::config
