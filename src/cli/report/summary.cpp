#include "backlightfs/cli/report/summary.hpp"

#include "backlightfs/base/strings.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <filesystem>

namespace blfs::cli {
namespace {

using display::Json;

bool isHarmless(const Json& unmatched) {
    const bool isTable = unmatched.at("message").get<std::string>().starts_with('[');
    return unmatched.at("may_be_unplugged") == true || (isTable && unmatched.at("likely").is_null());
}

// The other kind of contradiction has been dealt with already.
bool needsCalibrating(const Json& light) {
    return light.value("contradiction", "").find("calibrate") != std::string::npos;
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

Sentences concernsIn(const Json& facts) {
    Sentences concerns = facts.at("problems");
    for (const Json& unmatched : facts.value("unmatched", Json::array())) {
        if (!isHarmless(unmatched)) {
            concerns.push_back(
                fmt::format("In the configuration, {}{}", unmatched.at("message").get<std::string>(),
                            unmatched.at("likely").is_null() ? "; `backlightfs list` has the names" : ""));
        }
    }
    for (const Json& light : lightsIn(facts)) {
        const std::string name = light.at("name");
        if (light.contains("error")) {
            concerns.push_back(fmt::format("{}: {}; {}", name, light.value("error", ""),
                                           light.at("external") == true ? "it is being tried again"
                                                                        : "try again, and report it if it lasts"));
        }
        if (needsCalibrating(light)) {
            concerns.push_back(fmt::format("The driver of {} contradicts what was expected of it, so steps may be "
                                           "uneven; run `sudo backlightfs calibrate -d {}`",
                                           name, name));
        }
    }
    return concerns;
}

Sentences notesIn(const Json& facts) {
    Sentences notes = facts.value("unused", Sentences{});
    for (const Json& unmatched : facts.value("unmatched", Json::array())) {
        if (isHarmless(unmatched)) {
            notes.push_back("In the configuration, " + unmatched.at("message").get<std::string>());
        }
    }
    for (const Json& light : lightsIn(facts)) {
        const std::string name = light.at("name");
        const std::string policy = light.value("policy", "");
        if ((policy == "learned" || policy == "adaptive") && facts.at("sensor").is_null() &&
            facts.value("external_lux", Json()).is_null()) {
            notes.push_back(name + " has no light to follow until some is written to control/lux");
        }
        if (light.contains("contradiction") && !needsCalibrating(light)) {
            notes.push_back(
                fmt::format("The driver of {} contradicted an earlier measurement, and was measured again", name));
        }
    }
    return notes;
}

void addVerdict(Json& facts, const Sentences& concerns, const Sentences& notes) {
    facts["problems"] = concerns;
    facts["notes"] = notes;
}

Sentences concernsOfConfiguration(const Json& status) {
    const Json digest = status.value("config_digest", Json());
    const std::string file = status.value("config_file", "");
    // A pipe has been read, and may block.
    std::error_code ignored;
    const bool isFile = std::filesystem::is_regular_file(file, ignored);
    if (digest.is_null() || (!file.empty() && !isFile)) {
        return {};
    }
    const auto now = config::load(file);
    if (!now) {
        return now.error().code == EACCES
                   ? Sentences{}
                   : Sentences{"The daemon would refuse this configuration: " + now.error().message};
    }
    if (digest == fmt::format("{:x}", now->digest)) {
        return {};
    }
    return {"The configuration has changed since the daemon read it; reload the service, or send the daemon SIGHUP"};
}

std::string headline(const Sentences& concerns) {
    std::string text = concerns.empty()       ? "All is well.\n"
                       : concerns.size() == 1 ? "1 thing needs attention:\n"
                                              : fmt::format("{} things need attention:\n", concerns.size());
    for (const std::string& concern : concerns) {
        text += fmt::format("- {}\n", printable(concern));
    }
    return text + '\n';
}

std::string asNotes(const Sentences& notes) {
    std::string text = notes.empty() ? "" : "\n";
    for (const std::string& note : notes) {
        text += fmt::format("Note: {}\n", printable(note));
    }
    return text;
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
