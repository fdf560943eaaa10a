#include "backlightfs/cli/report/facts.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"

#include <nlohmann/json.hpp>

#include <filesystem>

namespace blfs::cli {
namespace {

std::string_view stateOfSensor(const Json& sensor) {
    if (Millis{sensor.at("blocked_ms").get<std::int64_t>()} > sensorHangsAfter) {
        return "hangs";
    }
    if (sensor.contains("error")) {
        return "fails";
    }
    // One that has moved before may only be in a steady room.
    const auto same = sensor.at("same_in_a_row").get<std::int64_t>();
    if (sensorStandsStill(sensor) && same + 1 >= sensor.at("samples")) {
        return "stuck";
    }
    return same > 0 ? "steady" : "changing";
}

} // namespace

bool sensorStandsStill(const Json& seenByDaemon) {
    constexpr int tenMinutesOfSamples = 600;
    return seenByDaemon.value("same_in_a_row", std::int64_t{0}) >= tenMinutesOfSamples;
}

Result<Json> askDaemon() {
    return requireDaemon().and_then(&DaemonLink::status).map([](const std::string& status) {
        const Json known = Json::parse(status);
        Json facts = blankFacts(known.at("attached") == true ? "attached" : "not attached");
        facts.update(known);
        if (Json& sensor = facts.at("sensor"); !sensor.is_null()) {
            sensor["state"] = stateOfSensor(sensor);
        }
        return facts;
    });
}

Json blankFacts(std::string_view state) {
    Json facts{{"running", false},  {"attached", false},       {"daemon", state},
               {"sensor", nullptr}, {"external_lux", nullptr}, {"desktop", nullptr}};
    for (const char* list : {"displays", "keyboards", "problems", "unused", "unmatched"}) {
        facts[list] = Json::array();
    }
    return facts;
}

std::string editCommand(const Json& facts) {
    const std::string file = facts.value("config_file", "");
    return "sudoedit " + shellWord(file.empty() ? config::defaultPath : file);
}

std::string describeRefusal(const std::string& error, const Json& facts) {
    return fmt::format("The daemon would refuse this configuration: {} (to change that: `{}`)", error,
                       editCommand(facts));
}

void checkForEdits(Json& facts) {
    const std::string file = facts.at("config_file");
    const Json digest = facts.value("config_digest", Json());
    // A pipe has been read, and may block.
    std::error_code ignored;
    if (digest.is_null() || (!file.empty() && !std::filesystem::is_regular_file(file, ignored))) {
        return;
    }
    const auto now = config::load(file);
    if (!now && now.error().code != EACCES) {
        facts["problems"].push_back(describeRefusal(now.error().message, facts));
    } else if (now && digest != fmt::format("{:x}", now->digest)) {
        facts["problems"].push_back(
            fmt::format("The configuration has changed since the daemon read it; to reload it, run `sudo kill -HUP {}`",
                        facts.at("pid").get<int>()));
    }
}

} // namespace blfs::cli
