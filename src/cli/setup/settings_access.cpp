#include "backlightfs/cli/setup/settings_access.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/access/local_machine.hpp"
#include "backlightfs/config/state_folder.hpp"
#include "backlightfs/display/settings.hpp"
#include "backlightfs/fs/node.hpp"
#include "backlightfs/hw/system/process.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {
namespace {

using display::Json;

Result<> writeToStore(const Options& options, const std::string& changes) {
    const config::StateStore store{stateDirOf(options), config::StateStore::Access::ReadWrite};
    const config::Config file = orThrow(config::load(options.configFile));
    const auto backlights = hw::scanBacklights().devices;
    const hw::LightScan others = options.devices.empty() && !options.all ? hw::LightScan{} : hw::findLights();
    const auto findSources = [&](const config::Config& config, config::RecordBook& book) {
        return display::listSources(config, backlights, others, book);
    };

    const auto lock = orThrow(config::lockFolder(store.folder()));
    config::RecordBook book = store.loadRecords(hw::bootId());
    const config::Config config = display::inForce(file, book);
    static_cast<void>(findSources(config, book));
    const config::RecordBook before = book;
    orThrow(display::changeSettings(changes, config, book, findSources));
    // A leader's record, too, must say which name has come to mean it.
    static_cast<void>(findSources(display::inForce(file, book), book));
    for (const auto& [identity, record] : book.records) {
        if (record != before.records.at(identity)) {
            orThrow(store.saveRecord(identity, record));
        }
    }
    if (options.stateDir.empty() && store.folder() != config::systemStateDir) {
        log::warning("no daemon runs, so this is stored in {}, which the service does not read", store.folder());
    }
    return {};
}

} // namespace

Result<Json> readSettings(const Options& options) {
    if (const auto daemon = DaemonLink::find()) {
        return daemon->ask(fs::verbs::settings, {}).map([](const std::string& text) { return Json::parse(text); });
    }
    return LocalMachine::find(options, LocalMachine::Monitors::Always).map([](const LocalMachine& machine) {
        return display::describeSettings(machine.config(), machine.sources());
    });
}

Result<> writeSettings(const Options& options, const Json& changes) {
    const auto daemon = DaemonLink::find();
    const std::string text = display::jsonText(changes);
    return daemon ? daemon->ask(fs::verbs::configure, {}, text).map([](auto&&) {}) : writeToStore(options, text);
}

config::Config underMachinesSettings(const config::Config& file, const Options& options) {
    if (!DaemonLink::find()) {
        const config::StateStore store{stateDirOf(options), config::StateStore::Access::ReadOnly};
        return display::inForce(file, store.loadRecords(hw::bootId()));
    }
    // The daemon's records are closed to other users.
    const Json settings = readSettings(options).value_or(Json::object());
    return config::layOverWhatFits(file, storedIn(settings.value("settings", Json::array())), config::Scope::Machine);
}

config::StoredSettings storedIn(const Json& list) {
    config::StoredSettings stored;
    for (const Json& setting : list) {
        if (setting.at("source") == "stored" && setting.value("own", true) && !setting.at("toml").is_null()) {
            stored[setting.at("key")] = setting.at("toml");
        }
    }
    return stored;
}

Lights lightsOf(const Json& settings) {
    Lights lights;
    for (const Json& light : settings.at("lights")) {
        lights.push_back(display::infoOf(light));
    }
    return lights;
}

const Json& settingsOf(const Json& settings, const std::string& light) {
    for (const Json& each : settings.at("lights")) {
        if (each.at("name") == light) {
            return each.at("settings");
        }
    }
    return settings.at("settings");
}

Json settingCalled(const Json& list, std::string_view key) {
    const auto found =
        std::ranges::find_if(list, [&](const Json& setting) { return setting.at("key").get<std::string>() == key; });
    return found != list.end() ? *found : Json();
}

} // namespace blfs::cli
