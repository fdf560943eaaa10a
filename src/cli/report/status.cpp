#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/cli/report/doctor.hpp"
#include "backlightfs/cli/report/summary.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {
namespace {

using display::Json;

std::string text(const Json& value) {
    return printable(value.is_string() ? value.get<std::string>() : value.is_null() ? "unknown" : value.dump());
}

std::string describePause(const Json& light) {
    const auto seconds = (light.value("pause_ends_in_ms", std::int64_t{0}) + 999) / 1000;
    return fmt::format(
        "{}`backlightfs resume{}` ends it",
        seconds == 0 ? "" : fmt::format("for {}:{:02}:{:02} more; ", seconds / 3600, seconds / 60 % 60, seconds % 60),
        display::infoOf(light).isKeyboard ? " -d keyboard" : "");
}

std::string describeMover(const Json& light) {
    if (light.contains("follows")) {
        const int offset = light.value("offset_percent", 0);
        return fmt::format("follows {}{}", text(light.at("follows")),
                           offset == 0 ? "" : fmt::format(" at {:+} points", offset));
    }
    if (light.value("paused", false)) {
        return fmt::format("paused{} {}", light.contains("pause_ends_in_ms") ? "" : ";", describePause(light));
    }
    if (light.value("keeps_choice", false)) {
        return "stays at the level that you chose; " + describePause(light);
    }
    if (light.value("yielding", false)) {
        return "yielding to another program's automatic brightness; `backlightfs doctor` says more";
    }
    const Json sun = light.value("schedule", Json());
    const auto timeOf = [&](const char* event) { return sun.at(event).is_null() ? "none" : text(sun.at(event)); };
    return light.at("policy") == "manual"
               ? ""
               : fmt::format(
                     "automatic ({}{})", text(light.at("policy")),
                     sun.is_null() ? "" : fmt::format("; sunrise {}, sunset {}", timeOf("sunrise"), timeOf("sunset")));
}

std::string describeRoom(const Json& status) {
    const Json& sensor = status.at("sensor");
    if (const Json external = status.value("external_lux", Json()); !external.is_null()) {
        return fmt::format("{:.6g} lux, as written to control/lux", external.get<double>());
    }
    if (sensor.is_null()) {
        return "none";
    }
    if (status.value("lid", Json()) == "closed") {
        return "not read while the lid is closed";
    }
    if (sensor.contains("error")) {
        return "no reading";
    }
    return sensor.at("lux").is_null() ? "not in use" : fmt::format("{:.6g} lux", sensor.at("lux").get<double>());
}

// One that has moved before may only be in a steady room.
bool hasNeverMoved(const Json& sensor) {
    return doctor::sensorIsStuck(sensor) && sensor.value("same_in_a_row", 0.0) + 1 >= sensor.value("samples", 0.0);
}

Sentences concernsInStatus(const Json& status) {
    Sentences concerns = concernsIn(status);
    if (status.at("displays").empty() && concerns.empty()) {
        concerns.emplace_back("No display was found; `backlightfs doctor` may tell why");
    }
    std::ranges::move(concernsOfConfiguration(status), std::back_inserter(concerns));
    if (const Json& sensor = status.at("sensor"); sensor.contains("error")) {
        concerns.push_back(
            fmt::format("The light sensor fails: {}; `backlightfs doctor` says more", text(sensor.at("error"))));
    } else if (const bool hangs = doctor::sensorHangs(sensor); hangs || hasNeverMoved(sensor)) {
        concerns.push_back(fmt::format("The light sensor {}; `backlightfs doctor` says more",
                                       hangs ? "does not answer" : "has only ever given one value"));
    }
    return concerns;
}

Sentences notesInStatus(const Json& status) {
    Sentences notes = notesIn(status);
    if (status.at("attached") == false) {
        notes.push_back(fmt::format("The daemon is not attached, so only the files in {} are corrected",
                                    text(status.at("folder"))));
    }
    if (status.at("newer_installed") == true) {
        notes.emplace_back(
            "A newer backlightfs is installed, and takes over at the next boot or restart of the service");
    }
    if (const Json& sensor = status.at("sensor"); sensor.contains("remark")) {
        notes.push_back("About the light sensor: " + text(sensor.at("remark")));
    }
    return notes;
}

void printSummary(const Json& status) {
    std::vector<std::vector<std::string>> rows;
    for (const Json& light : lightsIn(status)) {
        const std::string mover = describeMover(light);
        rows.push_back({light.at("name"), fmt::format("{:>3}%", text(light.at("percent"))),
                        fmt::format("{}{}{}", describeLight(display::infoOf(light)),
                                    light.at("screen") == "on" ? "" : ", screen " + text(light.at("screen")),
                                    mover.empty() ? "" : ", " + mover)});
    }
    fmt::print("{}Light sensor: {}\n", inColumns(rows), describeRoom(status));
}

void printDisplay(const Json& display) {
    const auto field = [&](const char* key) { return text(display.at(key)); };
    fmt::print("\n{}: {}, {}\n", field("name"), display.at("attached") == true ? "attached" : "not attached",
               field("route"));
    if (display.contains("edid")) {
        fmt::print("  monitor     {}, edid {}\n", field("model"), field("edid"));
    }
    if (display.contains("mirrors")) {
        fmt::print("  mirrors     {}, since it seems to light nothing\n", field("mirrors"));
    }
    fmt::print("  brightness  {} of {} ({}%), raw {}\n", field("brightness"), field("max_brightness"), field("percent"),
               field("raw"));
    fmt::print("  curve       {}{}\n", field("curve"),
               display.contains("table") ? " (" + field("table") + " table)" : "");
    fmt::print("  transfer    {} ({}), {} levels\n", field("transfer"), field("transfer_origin"), field("levels"));
    fmt::print("  policy      {}, screen {}\n", field("policy"), field("screen"));
    if (display.contains("follows")) {
        fmt::print("  leader      {}\n", describeMover(display));
    }
    if (display.value("paused", false)) {
        fmt::print("  paused      {}\n", describePause(display));
    }
    if (display.value("keeps_choice", false)) {
        fmt::print("  chosen      {}\n", describeMover(display));
    }
    if (display.value("yielding", false)) {
        fmt::print("  yielding    to another program's automatic brightness; `backlightfs doctor` says more\n");
    }
    for (const auto& [key, label] : {std::pair{"remark", "note"}, {"contradiction", "warning"}, {"error", "error"}}) {
        if (display.contains(key)) {
            fmt::print("  {:<10}  {}\n", label, field(key));
        }
    }
}

void printDetails(const Json& status) {
    fmt::print("Running as process {} on {}, {}\n", text(status.at("pid")), text(status.at("folder")),
               status.at("attached") == true ? "attached" : "not attached");
    const Json& sensor = status.at("sensor");
    if (sensor.is_null()) {
        fmt::print("Sensor: none\n");
    } else {
        fmt::print("Sensor: {}, {}{}\n", text(sensor.at("name")),
                   sensor.at("lux").is_null() ? "no current reading"
                                              : fmt::format("{:.6g} lux", sensor.at("lux").get<double>()),
                   sensor.contains("error")    ? " (" + text(sensor.at("error")) + ")"
                   : sensor.contains("remark") ? " (" + text(sensor.at("remark")) + ")"
                                               : "");
        if (const Json all = sensor.value("all", Json::array()); all.size() > 1) {
            for (const Json& id : all) {
                fmt::print("  {}{}\n", text(id), id == sensor.at("id") ? ", in use" : "");
            }
        }
    }
    fmt::print("Power: {}\n", text(status.at("power")));
    if (status.value("lid", Json()) == "closed") {
        fmt::print("Lid: closed, so the sensor is not read\n");
    }
    if (!status.value("external_lux", Json()).is_null()) {
        fmt::print("Light: {}\n", describeRoom(status));
    }
    for (const Json& problem : status.at("problems")) {
        fmt::print("Problem: {}\n", text(problem));
    }
    if (status.at("displays").empty()) {
        fmt::print("Displays: none\n");
    }
    for (const Json& display : lightsIn(status)) {
        printDisplay(display);
    }
}

} // namespace

Result<> runStatus(const Options& options) {
    const auto status = requireDaemon().and_then(&DaemonLink::status);
    if (!status) {
        const Json facts{{"running", false},
                         {"attached", false},
                         {"displays", Json::array()},
                         {"problems", Json::array({status.error().message})}};
        fmt::print("{}\n", options.json ? display::jsonText(facts, true) : "Not running");
        return errorOf(status);
    }
    Json facts = Json::parse(*status);
    // A daemon that lacks this field is older than this program.
    facts["newer_installed"] = facts.value("newer_installed", true);
    if (options.json) {
        addVerdict(facts, concernsInStatus(facts), notesInStatus(facts));
        fmt::print("{}\n", display::jsonText(facts, true));
        return {};
    }
    fmt::print("{}", headline(concernsInStatus(facts)));
    options.verbose ? printDetails(facts) : printSummary(facts);
    fmt::print("{}", asNotes(notesInStatus(facts)));
    return {};
}

} // namespace blfs::cli
