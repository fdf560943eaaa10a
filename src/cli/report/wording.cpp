#include "backlightfs/cli/report/wording.hpp"

#include "backlightfs/base/strings.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::cli {
namespace {

std::string describePause(const Json& light) {
    const auto seconds = (light.value("pause_ends_in_ms", std::int64_t{0}) + 999) / 1000;
    return fmt::format(
        "{}; `backlightfs resume{}` ends it",
        seconds == 0 ? "" : fmt::format(" for {}:{:02}:{:02} more", seconds / 3600, seconds / 60 % 60, seconds % 60),
        kindOf(display::infoOf(light)) == "keyboard" ? " -d keyboard" : "");
}

std::string describeFaults(const Json& light, bool isServed) {
    if (light.at("transfer_origin") == "unmeasured") {
        return "; its driver is still to be measured";
    }
    if (light.at("faults").empty() || light.at("curve") == "passthrough" || light.at("dead") == true) {
        return "";
    }
    return fmt::format("; its driver has faults, which backlightfs {}", isServed ? "corrects" : "would correct");
}

} // namespace

std::string_view kindOf(const display::LightInfo& light) {
    if (light.isKeyboard || light.dead) {
        return light.dead ? "mirror" : "keyboard";
    }
    return light.external ? "monitor" : light.isScreen ? "panel" : "light";
}

std::string describeLight(const display::LightInfo& light) {
    const std::string_view kind = kindOf(light);
    if (kind == "mirror") {
        return "unused device; the daemon has it mirror the built-in screen";
    }
    if (kind == "keyboard" || kind == "light") {
        return kind == "light" ? "extra light" : "keyboard";
    }
    return fmt::format(
        "{}{}{}{}", light.external ? "monitor" : "built-in screen", light.model.empty() ? "" : " " + light.model,
        light.connector.empty() ? "" : " on " + light.connector, light.duplicate ? ", by a second way" : "");
}

std::vector<Json> lightsIn(const Json& facts) {
    std::vector<Json> lights = facts.at("displays");
    std::ranges::copy(facts.value("keyboards", Json::array()), std::back_inserter(lights));
    return lights;
}

std::string textAt(const Json& object, const char* key) {
    const Json value = object.value(key, Json());
    return value.is_string() ? value.get<std::string>() : value.is_null() ? "none" : value.dump();
}

std::string describeMover(const Json& light) {
    if (light.contains("follows")) {
        const int offset = light.value("offset_percent", 0);
        return fmt::format("follows {}{}", textAt(light, "follows"),
                           offset == 0 ? "" : fmt::format(" at {:+} points", offset));
    }
    if (light.value("paused", false)) {
        return "paused" + describePause(light);
    }
    if (light.value("keeps_choice", false)) {
        return "stays at the level that you chose" + describePause(light);
    }
    if (light.value("yielding", false)) {
        return "yielding to another program";
    }
    if (light.contains("schedule")) {
        const Json& sun = light.at("schedule");
        return fmt::format("automatic (schedule; sunrise {}, sunset {})", textAt(sun, "sunrise"),
                           textAt(sun, "sunset"));
    }
    return light.at("policy") == "manual" ? "" : fmt::format("automatic ({})", textAt(light, "policy"));
}

std::string describeRoom(const Json& facts) {
    const Json& sensor = facts.at("sensor");
    if (const Json& external = facts.at("external_lux"); !external.is_null()) {
        return fmt::format("{:.6g} lux, as written to control/lux", external.get<double>());
    }
    if (sensor.is_null()) {
        return "none, so brightness does not follow the room";
    }
    if (facts.value("lid", Json()) == "closed") {
        return "not read while the lid is closed";
    }
    if (sensor.at("state") == "fails" || sensor.at("state") == "hangs") {
        return "no reading";
    }
    if (sensor.at("lux").is_null()) {
        return "not in use";
    }
    return fmt::format("{:.6g} {}", sensor.at("lux").get<double>(),
                       sensor.at("relative") == true ? "(no unit)" : "lux");
}

std::string inBrief(const Json& facts) {
    const bool isServed = facts.at("running");
    std::vector<std::vector<std::string>> rows;
    for (const Json& light : lightsIn(facts)) {
        auto& row = rows.emplace_back(1, textAt(light, "name"));
        std::string words = describeLight(display::infoOf(light));
        if (isServed) {
            row.push_back(fmt::format("{:>3}%", textAt(light, "percent")));
            words += light.at("screen") == "on" ? "" : ", screen " + textAt(light, "screen");
            const std::string mover = describeMover(light);
            words += mover.empty() ? "" : ", " + mover;
        }
        // Only `doctor` looks at the devices, and speaks of their drivers.
        row.push_back(facts.contains("devices") ? words + describeFaults(light, isServed) : words);
    }
    return fmt::format("{}Light sensor: {}\n", inColumns(rows), describeRoom(facts));
}

std::string inColumns(const std::vector<std::vector<std::string>>& rows) {
    std::vector<std::size_t> widths;
    for (const auto& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], row[column].size());
        }
    }
    std::string text;
    for (const auto& row : rows) {
        for (std::size_t column = 0; column + 1 < row.size(); ++column) {
            text += fmt::format("{:<{}}  ", printable(row[column]), widths[column]);
        }
        text += printable(row.back()) + '\n';
    }
    return text;
}

} // namespace blfs::cli
