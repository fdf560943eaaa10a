#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/cli/daemon_link.hpp"
#include "backlightfs/display/report.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {
namespace {

using display::Json;

std::string text(const Json& value) {
    return printable(value.is_string() ? value.get<std::string>() : value.is_null() ? "unknown" : value.dump());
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
    if (display.value("paused", false)) {
        const auto seconds = (display.value("pause_ends_in_ms", std::int64_t{0}) + 999) / 1000;
        fmt::print("  paused      {}`backlightfs resume` ends it\n",
                   seconds == 0
                       ? ""
                       : fmt::format("for {}:{:02}:{:02} more; ", seconds / 3600, seconds / 60 % 60, seconds % 60));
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

void printStatus(const Json& status) {
    fmt::print("Running as process {} on {}, {}\n", text(status.at("pid")), text(status.at("folder")),
               status.at("attached") == true ? "attached" : "not attached");
    if (status.at("newer_installed") == true) {
        fmt::print("A newer backlightfs is installed, and takes over at the next boot or restart of the service\n");
    }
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
    }
    fmt::print("Power: {}\n", text(status.at("power")));
    if (status.value("lid", Json()) == "closed") {
        fmt::print("Lid: closed, so the sensor is not read\n");
    }
    for (const Json& problem : status.at("problems")) {
        fmt::print("Problem: {}\n", text(problem));
    }
    if (status.at("displays").empty()) {
        fmt::print("Displays: none\n");
    }
    for (const Json& display : status.at("displays")) {
        printDisplay(display);
    }
}

} // namespace

Result<> runStatus(const Options& options) {
    const auto status = requireDaemon().and_then(&DaemonLink::status);
    if (!status) {
        fmt::print("{}\n", options.json ? R"({"running": false, "attached": false, "displays": []})" : "Not running");
        return errorOf(status);
    }
    Json facts = Json::parse(*status);
    // A daemon that lacks this field is older than this program.
    facts["newer_installed"] = facts.value("newer_installed", true);
    if (options.json) {
        fmt::print("{}\n", display::jsonText(facts, true));
    } else {
        printStatus(facts);
    }
    return {};
}

} // namespace blfs::cli
