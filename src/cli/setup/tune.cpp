#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/setup/questions.hpp"
#include "backlightfs/cli/setup/settings_access.hpp"
#include "backlightfs/config/overlay.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::cli {
namespace {

using display::Json;

constexpr int mostQuestions = 12;

curve::Settings curveInForce(const Json& list) {
    const auto valueOf = [&](const char* key) { return settingCalled(list, key).at("value"); };
    curve::Settings settings;
    settings.kind =
        parseName<curve::Kind>(curve::kindNames, valueOf("curve").get<std::string>()).value_or(settings.kind);
    settings.topPercent = valueOf("top_percent");
    if (const Json floor = valueOf("floor_percent"); !floor.is_null()) {
        settings.floorPercent = floor.get<double>();
    }
    for (const Json& point : valueOf("points")) {
        settings.points.push_back({point.at(0), point.at(1)});
    }
    return settings;
}

void askWhichDevice(Questions& questions, Lights devices, Json& changes) {
    constexpr std::size_t mostDevices = 4;
    std::erase_if(devices,
                  [](const LightInfo& light) { return !light.isScreen || light.external || light.isKeyboard; });
    devices.resize(std::min(devices.size(), mostDevices));
    const auto lit = devices.size() > 1 ? questions.whichLights(devices) : std::nullopt;
    for (const LightInfo& device : lit ? devices : Lights{}) {
        if (const bool isDead = device.name != *lit; isDead != device.dead) {
            changes.push_back({device.name, "dead", isDead ? "true" : "false"});
        }
    }
}

// The commands that bring back what `changes` replace. Those that set come first, since a curve needs its points.
std::string undoing(const Json& changes, const Json& settings) {
    std::map<std::pair<std::string, std::string>, std::string> commands;
    for (const Json& change : changes) {
        const std::string light = change.at(0);
        const std::string key = change.at(1);
        const config::StoredSettings before = storedIn(settingsOf(settings, light));
        commands[{before.contains(key) ? "set" : "unset", light}] +=
            " " + key + (before.contains(key) ? " " + shellWord(before.at(key)) : "");
    }
    std::string text;
    for (const auto& [command, keys] : commands) {
        text +=
            fmt::format("  backlightfs config {} -d {}{}\n", command.first, printable(shellWord(command.second)), keys);
    }
    return text;
}

} // namespace

Result<> runTune(const Options& options) {
    const DaemonLink daemon = orThrow(requireDaemon());
    const Lights lights = orThrow(daemon.lights());
    const LightInfo chosen = orThrow(chooseLights(lights, options.devices).and_then(onlyOne));
    if (!chosen.isScreen || chosen.isKeyboard) {
        return badInput("{} is no screen, and only screens are tuned", chosen.name);
    }
    const Json settings = orThrow(readSettings(options));
    Questions questions{daemon, chosen.name};
    Json changes = Json::array();
    fmt::print("Up to {} questions. Each shows a few levels, and then the light comes back by itself. q stops.\n",
               mostQuestions);
    if (options.devices.empty()) {
        askWhichDevice(questions, lights, changes);
    }

    const curve::Settings before = curveInForce(settingsOf(settings, questions.light()));
    if (before.kind == curve::Kind::Passthrough) {
        return badInput("the curve passthrough leaves nothing to tune; run `{}` first",
                        config::setCommand(questions.light(), "curve auto"));
    }
    const curve::Settings after = measure::tuneByEye(before, questions, mostQuestions - questions.asked() - 1);
    auto keysBefore = tunedKeysOf(before);
    for (const auto& [key, value] : tunedKeysOf(after)) {
        if (value != keysBefore[key]) {
            changes.push_back({questions.light(), key, value});
        }
    }
    if (changes.empty()) {
        fmt::print("\n{} is right as it is, so nothing was stored.\n", printable(questions.light()));
        return {};
    }

    fmt::print("\nYour answers give:\n");
    for (const Json& change : changes) {
        fmt::print("  {}: {} = {}\n", printable(change.at(0).get<std::string>()), change.at(1).get<std::string>(),
                   change.at(2).get<std::string>());
    }
    if (!questions.agreesTo(after)) {
        fmt::print("Nothing was stored.\n");
        return {};
    }
    return writeSettings(options, changes).map([&] {
        fmt::print("Stored. To undo it:\n{}", undoing(changes, settings));
    });
}

} // namespace blfs::cli
