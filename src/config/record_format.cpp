#include "backlightfs/config/record_format.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"
#include "backlightfs/config/state_format.hpp"
#include "backlightfs/policy/personal_curve.hpp"

#include <fmt/ranges.h>

namespace blfs::config {
namespace {

// Each list of keys below serves both a TableReader and a TableWriter.
constexpr Range timeRange{0, 1e15};
constexpr Range anyLux{0, std::numeric_limits<double>::max()};

constexpr auto adaptiveKeys = [](auto& table, policy::AdaptivePreferences& taught) {
    table.require({"adjustment"});
    table.field("adjustment", taught.adjustment, adjustmentRange);
    table.section({"adaptive", "point"}, taught.point, [](auto& keys, policy::UserPoint& point) {
        keys.require({"lux", "output"});
        keys.field("lux", point.lux.value, anyLux);
        keys.field("output", point.output.value, shareRange);
    });
};

constexpr auto lessonKeys = [](auto& table, policy::LearnedPreferences& taught) {
    constexpr std::array<Column, 3> columns{{{"lux", Range{0, policy::mostLessonLux}},
                                             {"output", shareRange},
                                             {"standing", wholeRange(0, policy::standingNames.size() - 1)}}};
    std::vector<std::tuple<double, double, int>> rows;
    for (const auto& [lux, output, standing] : std::exchange(taught.lessons, {})) {
        rows.emplace_back(lux.value, output.value, static_cast<int>(standing));
    }
    table.require({"adjustment", "lessons"});
    table.field("adjustment", taught.adjustment, adjustmentRange);
    table.field("lessons", rows, columns);
    for (const auto& [lux, output, standing] : rows) {
        taught.lessons.push_back({Lux{lux}, Output{output}, static_cast<policy::Standing>(standing)});
    }
};

constexpr auto matchKeys = [](auto& table, Match& match) {
    table.require({"leader", "offset"});
    table.field("leader", match.leader);
    table.field("offset", match.offset, Range{-1, 1});
};

constexpr auto learnedMatchKeys = [](auto& table, LearnedMatch& match) {
    constexpr std::array<Column, 2> columns{{{"leader", shareRange}, {"follower", shareRange}}};
    table.require({"leader", "pairs"});
    table.field("leader", match.leader);
    table.field("pairs", match.pairs, columns);
};

constexpr auto savedKeys = [](auto& table, SavedSlider& slider) {
    table.require({"brightness", "max_brightness"});
    table.field("brightness", slider.value.value, wholeRange(0));
    table.field("max_brightness", slider.max.value, wholeRange(1));
};

constexpr auto contrastKeys = [](auto& table, LoweredContrast& contrast) {
    table.require({"own", "sent", "read"});
    table.field("own", contrast.own, wholeRange(1, UINT16_MAX));
    table.field("sent", contrast.sent, wholeRange(1, UINT16_MAX));
    table.field("read", contrast.read, wholeRange(0, UINT16_MAX));
};

constexpr auto outputKey = [](auto& table, policy::Lighting& light) {
    table.require({"output"});
    table.field("output", light.output.value, shareRange);
    table.field("off", light.off);
};

constexpr auto writtenKeys = [](auto& table, policy::Written& written) {
    double lux = written.lux.value_or(Lux{-1}).value; // Below 0 if it is not known.
    outputKey(table, written.light);
    table.field("lux", lux, Range{-1, anyLux.most});
    table.field("since_ms", written.since, Range{-1e12, 1e12, true});
    table.field("power", written.power, policy::powerNames);
    written.lux = lux >= 0 ? std::optional{Lux{lux}} : std::nullopt;
};

auto chosenKeys(const auto&... names) {
    return [&](auto& table, auto& chosen) {
        table.require({"chosen", "in_file"});
        table.field("chosen", chosen.value, names...);
        table.field("in_file", chosen.inFile, names...);
    };
}

void pauseKeys(auto& table, Record& record) {
    constexpr std::array<Column, 3> columns{{{"until", timeRange}, {"process", wholeRange(0)}, {"start", timeRange}}};
    table.require({"boot", "pauses"});
    table.field("boot", record.boot);
    table.field("pauses", record.pauses, columns);
}

void identityKeys(auto& table, Record& record) {
    table.field("role", record.role, roleNames);
    table.field("model", record.lastSeen.model);
    table.field("place", record.lastSeen.place);
    table.field("connector", record.lastSeen.connector);
    table.field("name", record.lastSeen.name);
    table.field("edid", record.edid);
    table.field("measured_as", record.measuredAs);

    // No name has a slash.
    std::string names = fmt::format("{}", fmt::join(record.calledBy, "/"));
    table.field("called_by", names);
    for (const std::string_view name : split(names, '/')) {
        record.calledBy.emplace(name);
    }
    record.calledBy.erase("");
}

void namedLevelsKey(auto& table, std::map<std::string, SavedSlider>& saved) {
    constexpr std::array<Column, 3> columns{
        {{"name", {}, {}, true}, {"brightness", wholeRange(0)}, {"max_brightness", wholeRange(1)}}};
    std::vector<std::tuple<std::string, int, int>> rows;
    for (auto level = saved.upper_bound(""); level != saved.end(); ++level) {
        rows.emplace_back(level->first, level->second.value.value, level->second.max.value);
    }
    table.field("named_levels", rows, columns);
    for (const auto& [name, value, max] : rows) {
        saved[name] = {Slider{value}, Slider{max}};
    }
}

void savedSection(auto& table, std::map<std::string, SavedSlider>& saved) {
    auto unnamed = saved.contains("") ? std::optional{saved.at("")} : std::nullopt;
    table.section({"saved"}, unnamed, savedKeys);
    if (unnamed) {
        saved[""] = *unnamed;
    }
}

void settingsKey(auto& table, StoredSettings& settings) {
    constexpr std::array<Column, 2> columns{{{"key", {}, {}, true}, {"value", {}, {}, true}}};
    std::vector<std::pair<std::string, std::string>> rows{settings.begin(), settings.end()};
    table.field("settings", rows, columns);
    settings = {rows.begin(), rows.end()};
}

void recordKeys(auto& table, Record& record) {
    policy::Memory& memory = record.memory;
    identityKeys(table, record);
    pauseKeys(table, record);
    table.field("screen", memory.screen, policy::screenNames);
    table.field("was_set_here", record.wasSetHere);
    table.field("shift", record.shift, Range{-2, 2});
    table.field("profile", memory.profile);
    table.field("overridden", memory.overridden, policy::kindNames);
    settingsKey(table, record.settings);
    namedLevelsKey(table, record.saved);

    table.section({"learned"}, memory.preferences.learned, lessonKeys);
    table.section({"adaptive"}, memory.preferences.adaptive, adaptiveKeys);
    table.section({"match"}, record.match, matchKeys);
    table.section({"learned_match"}, record.learnedMatch, learnedMatchKeys);
    savedSection(table, record.saved);
    table.section({"level"}, record.level, [](auto& keys, ChosenLevel& level) {
        keys.require({"raw", "max_raw"});
        keys.field("raw", level.raw.value, wholeRange(0));
        keys.field("max_raw", level.maxRaw.value, wholeRange(0));
        keys.field("left_at", level.leftAt, wholeRange(0));
    });
    table.section({"last_write"}, record.lastWrite, [](auto& keys, LastWrite& write) {
        keys.require({"raw"});
        keys.field("raw", write.raw.value, wholeRange(0));
        keys.field("outlasts_boot", write.outlastsBoot);
    });
    table.section({"contrast"}, record.contrast, contrastKeys);
    table.section({"written"}, memory.overrides.level, writtenKeys);
    table.section({"dim"}, memory.overrides.dim, outputKey);
    table.section({"awaited_restore"}, memory.overrides.awaitedRestore, outputKey);
    table.section({"policy"}, record.policy, chosenKeys(policy::kindNames));
    table.section({"curve"}, record.curve, chosenKeys(curve::kindNames));
    table.section({"parameters"}, record.tuning, [](auto& keys, Tuning& tuning) {
        keys.field("policy", tuning.policy, policy::kindNames);
        chosenKeys()(keys, tuning.table);
    });
}

void enterBoot(Record& record, const std::string& boot) {
    if (std::exchange(record.boot, boot) == boot) {
        return;
    }
    record.unseenThisBoot = true;
    record.memory = {record.memory.preferences};
    record.shift = 0;
    record.policy.reset();
    record.curve.reset();
    record.tuning.reset();
    record.lastWrite = record.lastWrite && record.lastWrite->outlastsBoot ? record.lastWrite : std::nullopt;
    std::erase_if(record.pauses, [](const Pause& pause) { return pause.process != 0; });
}

Result<Record> parseWith(std::string_view bytes, std::string_view name, int version, Record record, auto keys) {
    Findings findings{name};
    TableReader root = findings.parse(bytes, maxStateBytes);
    root.require({"version"});
    root.field("version", version, wholeRange(version, version));
    keys(root, record);
    root.rejectUnknownKeys();

    const auto checkCount = [&](std::string_view what, std::size_t count, std::size_t most) {
        if (count > most) {
            root.reject(what, fmt::format("{} {} are more than the limit of {}", count, what, most));
        }
    };
    const auto& taught = record.memory.preferences.learned;
    checkCount("lessons", taught ? taught->lessons.size() : 0, policy::mostLessons);
    checkCount("pairs", record.learnedMatch ? record.learnedMatch->pairs.size() : 0, policy::mostMatchedPairs);
    checkCount("pauses", record.pauses.size(), mostPauses);
    return findings.resultOr(std::move(record));
}

} // namespace

std::string formatRecord(const Record& record) {
    TableWriter table;
    table.field("version", recordVersion);
    Record copy = record;
    recordKeys(table, copy);
    return table.text();
}

Result<Record> parseRecord(std::string_view bytes, std::string_view name, const std::string& boot) {
    return parseWith(bytes, name, recordVersion, {}, [&](TableReader& root, Record& record) {
        recordKeys(root, record);
        enterBoot(record, boot);
        // However a daemon ends, it lights what it has switched off, as far as it gets.
        if (record.memory.screen == policy::Screen::Off) {
            record.memory.screen = policy::Screen::On;
            record.level =
                record.level ? std::optional{ChosenLevel{record.level->raw, record.level->maxRaw}} : std::nullopt;
        }
    });
}

Result<Record> parseVersion1(std::string_view bytes, std::string_view name, std::string_view kind, Record record) {
    return parseWith(bytes, name, 1, std::move(record), [&](TableReader& root, Record& into) {
        if (kind == "learned") {
            adaptiveKeys(root, into.memory.preferences.adaptive.emplace());
        } else if (kind == "lessons") {
            lessonKeys(root, into.memory.preferences.learned.emplace());
        } else if (kind == "offset") {
            matchKeys(root, into.match.emplace());
        } else if (kind == "saved") {
            savedKeys(root, into.saved[""]);
        } else if (kind == "pause") {
            Record paused;
            pauseKeys(root, paused);
            enterBoot(paused, into.boot);
            into.pauses = paused.pauses;
        } else {
            std::string boot; // Empty for any.
            Raw raw;
            root.require({"boot", "raw"});
            root.field("boot", boot);
            root.field("raw", raw.value, wholeRange(0));
            into.lastWrite =
                boot.empty() || boot == into.boot ? std::optional{LastWrite{raw, boot.empty()}} : std::nullopt;
        }
    });
}

} // namespace blfs::config
