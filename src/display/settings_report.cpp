// The half of settings.hpp that describes.
#include "backlightfs/config/toml_value.hpp"
#include "backlightfs/display/settings.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

namespace blfs::display {
namespace {

using config::GivenKey;
using config::Value;

Json jsonOf(const Value& value) {
    constexpr double largestExact = 1e15;
    if (value.type == Value::Type::Number) {
        const bool isWhole = value.number == std::trunc(value.number) && std::abs(value.number) < largestExact;
        return isWhole ? Json(std::llround(value.number)) : Json(value.number);
    }
    if (value.type != Value::Type::List) {
        return value.type == Value::Type::Boolean ? Json(value.boolean) : Json(value.text);
    }
    Json list = Json::array();
    std::ranges::transform(value.children, std::back_inserter(list), jsonOf);
    return list;
}

Json describeValue(const config::TableWriter::Entry& entry) {
    const auto parsed = config::parseToml("value = " + entry.value.value_or(""), "", config::maxConfigBytes);
    return {{"key", entry.key},
            {"value", parsed ? jsonOf(parsed->children.front()) : Json()},
            {"toml", entry.value ? Json(*entry.value) : Json()},
            {"source", "default"}};
}

// The file's keys are noted down to the table of a profile.
bool noteSource(Json& setting, const std::vector<GivenKey>& givenKeys, const std::string& device) {
    const std::string key = setting.at("key");
    const GivenKey* found = nullptr;
    for (const GivenKey& given : givenKeys) {
        if (given.device == device && (key == given.dotted() || key.starts_with(given.dotted() + '.'))) {
            found = &given;
        }
    }
    if (found != nullptr) {
        setting["source"] = found->line > 0 ? "file" : "stored";
        setting["line"] = found->line > 0 ? Json(found->line) : Json();
    }
    return found != nullptr;
}

Json describeLightsSettings(const config::Config& config, const Source& source, const config::Config* running) {
    const std::string& table = source.binding.table;
    const config::Config own = source.binding.own ? *source.binding.own : config::baseOfLight(config, table);
    const auto entriesOf = [&](config::Config settings) {
        settings.defaults.route.kind = source.route.kind; // A monitor's is found, whatever the default.
        return config::settingsIn(settings, scopeOf(source));
    };
    const auto configured = entriesOf(own);
    Json settings = Json::array();
    for (const auto& entry : running != nullptr ? entriesOf(*running) : configured) {
        Json setting = describeValue(entry);
        const auto same = std::ranges::find(configured, entry.key, &config::TableWriter::Entry::key);
        if (same == configured.end() || same->value != entry.value) {
            setting.update({{"source", "run-time"}, {"own", true}});
        } else if (noteSource(setting, own.givenKeys, {}) ||
                   (!table.empty() && noteSource(setting, config.givenKeys, table))) {
            setting["own"] = true;
        } else {
            noteSource(setting, config.givenKeys, {});
            setting["own"] = false;
        }
        settings.push_back(std::move(setting));
    }
    return settings;
}

} // namespace

Json describeSettings(const config::Config& config, const std::vector<Source>& sources,
                      const RunningSettings& running) {
    Json all{{"file", config.file.empty() ? config::defaultPath : config.file},
             {"settings", Json::array()},
             {"lights", Json::array()}};
    for (const auto& entry : config::settingsIn(config, config::Scope::Machine)) {
        all["settings"].push_back(describeValue(entry));
        noteSource(all["settings"].back(), config.givenKeys, {});
    }
    for (const Source& source : sources) {
        Json light = sourceReport(source, source.configIn(config));
        light["settings"] = describeLightsSettings(config, source, (running ? running(source) : nullptr).get());
        all["lights"].push_back(std::move(light));
    }
    return all;
}

} // namespace blfs::display
