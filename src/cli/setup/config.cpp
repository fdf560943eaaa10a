// `config`, and its `get`, `set` and `unset`.
#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/suggestion.hpp"
#include "backlightfs/cli/report/wording.hpp"
#include "backlightfs/cli/setup/settings_access.hpp"
#include "backlightfs/config/overlay.hpp"
#include "backlightfs/display/unused_settings.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::cli {
namespace {

bool isForMachine(const Options& options) {
    return options.devices.empty() && !options.all;
}

// One with no name stands for the machine.
Lights chosenIn(const Json& settings, const Options& options) {
    if (isForMachine(options)) {
        return Lights(1);
    }
    return orThrow(options.all ? everyDisplay(lightsOf(settings)) : chooseLights(lightsOf(settings), options.devices));
}

config::Scope scopeOf(const LightInfo& light) {
    return light.name.empty() ? config::Scope::Machine
           : light.isKeyboard ? config::Scope::Keyboard
                              : config::Scope::Display;
}

std::string sourceOf(const Json& setting, const Json& settings) {
    const std::string source = setting.at("source");
    return source == "file"       ? fmt::format("{}:{}", textAt(settings, "file"), textAt(setting, "line"))
           : source == "run-time" ? "chosen for this boot"
                                  : source;
}

void printSettings(const std::string& heading, const Json& list, const Json& settings) {
    constexpr std::size_t column = 44;
    fmt::print("# {}\n", printable(heading));
    for (const Json& setting : list) {
        if (!setting.at("toml").is_null()) {
            fmt::print("{:<{}} # {}\n",
                       printable(fmt::format("{} = {}", textAt(setting, "key"), textAt(setting, "toml"))), column,
                       printable(sourceOf(setting, settings)));
        }
    }
}

// A key that is not in force, such as that of a profile that does not exist, is as unknown as a misspelt one.
Json requireSetting(const Json& settings, const LightInfo& light, const std::string& typed) {
    const std::string key = orThrow(config::storedKey(typed, scopeOf(light)));
    const Json& list = settingsOf(settings, light.name);
    if (Json setting = settingCalled(list, key); !setting.is_null()) {
        return setting;
    }
    std::vector<std::string_view> keys;
    for (const Json& setting : list) {
        keys.emplace_back(setting.at("key").get_ref<const std::string&>());
    }
    const auto close = closestWord(key, keys);
    const bool isForOne =
        std::ranges::count(config::settingsIn({}, config::Scope::Display), key, &config::TableWriter::Entry::key) > 0;
    throw ThrownError{
        (isForOne ? badInput("{} is for one display; name it with -d", key)
                  : badInput("unknown key {}; {}", config::shown(key),
                             close ? fmt::format("did you mean \"{}\"?", *close) : "`backlightfs config` lists them"))
            .value()};
}

std::vector<std::string> unusedNow() {
    const auto daemon = DaemonLink::find();
    return Json::parse(daemon ? daemon->status().value_or("{}") : "{}").value("unused", std::vector<std::string>{});
}

void reportLightsWithTheirOwn(const Json& settings, const std::string& key) {
    const Json machines = settingCalled(settings.at("settings"), key);
    for (const LightInfo& light : lightsOf(settings)) {
        if (const Json own = settingCalled(settingsOf(settings, light.name), key);
            !own.is_null() && own.at("own") == true && own.at("value") != machines.at("value")) {
            log::warning("{} keeps its own {} = {} ({}); add `-d {}` to change that", light.name, key,
                         textAt(own, "toml"), sourceOf(own, settings), shellWord(light.name));
        }
    }
}

// Says what a change leaves without effect, since the user may have meant another.
Result<> applyChanges(const Options& options, const Json& changes) {
    const auto before = unusedNow();
    orThrow(writeSettings(options, changes));
    for (const std::string& sentence : unusedNow()) {
        if (std::ranges::count(before, sentence) == 0 && sentence.find(display::liesUnderStored) == std::string::npos) {
            log::warning("{}", sentence);
        }
    }
    return {};
}

} // namespace

Result<> runConfig(const Options& options) {
    Json settings = orThrow(readSettings(options));
    const Lights chosen = chosenIn(settings, options);
    Json lights = Json::array();
    for (const LightInfo& light : isForMachine(options) ? lightsOf(settings) : chosen) {
        Json list = Json::array();
        std::ranges::copy_if(settingsOf(settings, light.name), std::back_inserter(list),
                             [&](const Json& setting) { return !isForMachine(options) || setting.at("own") == true; });
        lights.push_back({{"name", light.name}, {"settings", std::move(list)}});
    }
    if (options.json) {
        settings["lights"] = std::move(lights);
        fmt::print("{}\n", display::jsonText(settings, true));
        return {};
    }
    if (isForMachine(options)) {
        printSettings("For every light", settings.at("settings"), settings);
    }
    for (const Json& light : lights) {
        if (!light.at("settings").empty()) {
            fmt::print("{}", isForMachine(options) || &light != &lights.front() ? "\n" : "");
            printSettings("For " + textAt(light, "name"), light.at("settings"), settings);
        }
    }
    return {};
}

Result<> runConfigGet(const Options& options) {
    const Json settings = orThrow(readSettings(options));
    const Json setting = requireSetting(settings, orThrow(onlyOne(chosenIn(settings, options))), options.argument);
    const Json& value = setting.at("value");
    fmt::print("{}\n", options.json      ? display::jsonText(setting)
                       : value.is_null() ? ""
                                         : printable(textAt(setting, value.is_string() ? "value" : "toml")));
    return {};
}

Result<> runConfigSet(const Options& options) {
    const std::vector<std::string>& words = options.words;
    if (words.size() % 2 != 0) {
        return badInput(
            "each key needs one value, as in `backlightfs config set policy manual`; put a list in single quotes");
    }
    Json changes = Json::array();
    for (const LightInfo& light : chosenIn(orThrow(readSettings(options)), options)) {
        for (std::size_t i = 0; i < words.size(); i += 2) {
            // JSON would replace what is not UTF-8.
            changes.push_back({light.name, words[i], orThrow(config::storedValue(words[i], words[i + 1]))});
        }
    }
    orThrow(applyChanges(options, changes));
    const Json after = isForMachine(options) ? orThrow(readSettings(options)) : Json();
    for (std::size_t i = 0; i < words.size() && isForMachine(options); i += 2) {
        reportLightsWithTheirOwn(after, orThrow(config::storedKey(words[i], config::Scope::Machine)));
    }
    return {};
}

Result<> runConfigUnset(const Options& options) {
    const Json settings = orThrow(readSettings(options));
    Json changes = Json::array();
    for (const LightInfo& light : chosenIn(settings, options)) {
        for (const std::string& key : options.words) {
            changes.push_back({light.name, key, nullptr});
        }
    }
    return applyChanges(options, changes);
}

SettingChoices settingChoices() {
    SettingChoices choices;
    for (const config::Scope scope : {config::Scope::Machine, config::Scope::Display}) {
        for (const auto& entry : config::settingsIn({}, scope)) {
            if (!config::comesOnlyFromFile(entry.key)) {
                choices[entry.key] = entry.choices;
            }
        }
    }
    return choices;
}

} // namespace blfs::cli
