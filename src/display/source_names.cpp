// The part of light_names.hpp that needs the machine's sources and the configuration.
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/overlay.hpp"
#include "backlightfs/display/light_names.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::display {
namespace {

bool namesAMonitor(std::string_view name) {
    return name.starts_with("ddc") || name.starts_with("usb-");
}

bool isOnOtherConnector(const std::string& wanted, const std::optional<std::string>& likely) {
    return namesAMonitor(wanted) && !(likely && likely->ends_with(wanted.substr(wanted.find('-') + 1)));
}

Json unmatchedSetting(std::string message, const std::optional<std::string>& likely, bool mayBeUnplugged) {
    message += " matches no display";
    if (mayBeUnplugged) {
        message +=
            likely ? fmt::format("; it may be unplugged, or did you mean {}?", *likely) : "; it may be unplugged";
    } else if (likely) {
        message += fmt::format("; did you mean {}?", *likely);
    }
    return {{"message", message}, {"likely", likely ? Json(*likely) : Json()}, {"may_be_unplugged", mayBeUnplugged}};
}

} // namespace

LightInfo infoOf(const Source& source, const config::Config& config) {
    return infoOf(sourceReport(source, source.configIn(config)));
}

Json unmatchedSettings(const config::Config& config, const std::vector<Source>& sources) {
    std::vector<LightInfo> served;
    std::vector<LightInfo> withoutTable;
    for (const Source& source : sources) {
        if (source.traits.listedAsDisplay && !source.hidden) {
            served.push_back(infoOf(source, config));
        }
        if (source.traits.listedAsDisplay && source.binding.table.empty()) {
            withoutTable.push_back(infoOf(source, config));
        }
    }
    Json unmatched = Json::array();
    for (const auto& [name, table] : config.devices) {
        const std::string header = config::deviceHeader(name);
        const auto user = std::ranges::find(sources, name, [](const Source& each) { return each.binding.table; });
        if (user == sources.end() && hw::isKeyboardLed(name)) {
            unmatched.push_back(unmatchedSetting(header, "[keyboard]", false));
        } else if (user == sources.end()) {
            const auto likely = table.edid.empty()
                                    ? likelyLight(lightsCalled(served, name).empty() ? withoutTable : served, name)
                                    : std::nullopt;
            unmatched.push_back(
                unmatchedSetting(header, likely, !table.edid.empty() || isOnOtherConnector(name, likely)));
        }
    }
    for (const Source& source : sources) {
        if (const std::string& follow = source.configIn(config).follow;
            !follow.empty() && source.binding.leader.empty()) {
            auto others = served;
            std::erase_if(others, [&](const LightInfo& light) { return light.name == source.name; });
            const auto likely = likelyLight(others, follow);
            const bool isInFile = follow == config.display(source.binding.table).follow;
            const std::string place =
                isInFile ? "in " + config::deviceHeader(source.binding.table) : "of " + source.name;
            unmatched.push_back(unmatchedSetting(fmt::format("follow = {} {}", config::shown(follow), place), likely,
                                                 isOnOtherConnector(follow, likely)));
            unmatched.back()["remedy"] = config::setCommand(source.name, "follow " + shellWord(likely.value_or("")));
        }
    }
    return unmatched;
}

} // namespace blfs::display
