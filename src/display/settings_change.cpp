// The half of settings.hpp that changes.
#include "backlightfs/base/or_throw.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/display/light_names.hpp"
#include "backlightfs/display/settings.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::display {
namespace {

using config::Scope;

struct SettingChange {
    const Source* light = nullptr; // None for the machine.
    std::string key;
    std::optional<std::string> value;

    [[nodiscard]] const std::string& identity() const {
        return light != nullptr ? light->binding.identity : config::machineIdentity;
    }
    [[nodiscard]] Scope scope() const { return light != nullptr ? scopeOf(*light) : Scope::Machine; }
};

// As with -d, a leader may be called by its connector or its model.
Result<std::string> leaderCalled(const std::string& value, const config::Config& config,
                                 const std::vector<Source>& sources) {
    const std::string wanted = config::storedText({{"follow", value}}, "follow");
    std::vector<LightInfo> displays;
    for (const Source& source : sources) {
        if (!source.keyboard && !source.hidden) {
            displays.push_back(infoOf(source, config));
        }
    }
    if (const auto called = lightsCalled(displays, wanted); wanted.empty() || called.size() == 1) {
        return wanted.empty() ? value : config::quote(called.front().name);
    }
    const auto likely = likelyLight(displays, wanted);
    return badInput("follow must name one display, not {}; {}", config::shown(wanted),
                    likely ? fmt::format("did you mean {}?", *likely) : "`backlightfs list` has the names");
}

SettingChange readChange(const Json& row, const config::Config& config, const std::vector<Source>& sources) {
    const std::string name = row.at(0);
    const auto light = std::ranges::find(sources, name, &Source::name);
    if (light == sources.end() && !name.empty()) {
        throw ThrownError{systemFailure(ENODEV, "there is no light '{}'", printable(name)).value()};
    }
    SettingChange change{name.empty() ? nullptr : &*light, {}, {}};
    change.key = orThrow(config::storedKey(row.at(1).get<std::string>(), change.scope()));
    if (!row.at(2).is_null()) {
        change.value = orThrow(config::storedValue(change.key, row.at(2).get<std::string>()));
    }
    if (change.value && change.key == "follow" && change.light != nullptr) {
        change.value = orThrow(leaderCalled(*change.value, config, sources));
    }
    return change;
}

// What the light has, or the machine, with the settings of `book`.
Result<config::Config> settingsUnder(const config::RecordBook& book, const SettingChange& change,
                                     const config::Config& config) {
    const auto& stored = book.records.at(change.identity()).settings;
    return change.light == nullptr
               ? config::layOver(config, stored, Scope::Machine)
               : config::layOver(config::baseOfLight(inForce(config, book), change.light->binding.table), stored,
                                 change.scope());
}

std::size_t countLeaderless(const config::Config& config, const std::vector<Source>& sources) {
    return std::ranges::count_if(sources, [&](const Source& source) {
        return !source.configIn(config).follow.empty() && source.binding.leader.empty() && !source.isDuplicate();
    });
}

// What was chosen for this boot would otherwise hide the new setting.
void dropChoice(config::Record& record, const std::string& key) {
    if (key == (record.role == config::Role::None ? "keyboard.policy" : "policy")) {
        record.policy.reset();
    } else if (key == "curve") {
        record.curve.reset();
    } else if (record.tuning && record.tuning->table.value.find(fmt::format("[{}]", key.substr(0, key.find('.')))) !=
                                    std::string::npos) {
        record.tuning.reset();
    }
}

void storeChanges(const std::vector<SettingChange>& changes, config::RecordBook& book) {
    for (const SettingChange& change : changes) {
        config::StoredSettings& stored = book.records[change.identity()].settings;
        if (change.value) {
            stored[change.key] = *change.value;
        } else {
            stored.erase(change.key);
        }
        for (auto& [identity, record] : book.records) {
            if (change.value && (change.light == nullptr || identity == change.identity())) {
                dropChoice(record, change.key);
            }
        }
    }
}

void makeChanges(const Json& rows, const config::Config& config, config::RecordBook& book,
                 const FindSources& findSources) {
    config::RecordBook before = book;
    const auto sources = findSources(config, before);
    std::vector<SettingChange> changes;
    for (const Json& row : rows) {
        changes.push_back(readChange(row, config, sources));
    }
    config::RecordBook after = before;
    storeChanges(changes, after);
    for (const SettingChange& change : changes) {
        if (!change.value && !before.records.at(change.identity()).settings.contains(change.key)) {
            orThrow(config::checkKey(change.key, change.scope()));
        }
        // Settings that the file has since made wrong may be unset one by one.
        if (change.value || settingsUnder(before, change, config)) {
            orThrow(settingsUnder(after, change, config));
        }
    }
    const auto setsLeader = [](const SettingChange& change) { return change.key == "follow" && change.value; };
    if (const config::Config changed = inForce(config, after);
        std::ranges::any_of(changes, setsLeader) &&
        countLeaderless(changed, findSources(changed, after)) > countLeaderless(config, sources)) {
        throw ThrownError{badInput("a display cannot follow itself, even by way of others").value()};
    }
    storeChanges(changes, book);
}

} // namespace

Result<> changeSettings(std::string_view changes, const config::Config& config, config::RecordBook& book,
                        const FindSources& findSources) {
    try {
        makeChanges(Json::parse(changes), config, book, findSources);
    } catch (const ThrownError& thrown) {
        return Failure{thrown.error()};
    } catch (const Json::exception&) {
        return badInput("changes must be a JSON list of [light, key, value]");
    }
    return {};
}

} // namespace blfs::display
