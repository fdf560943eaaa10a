#include "backlightfs/display/light_names.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/suggestion.hpp"

#include <fnmatch.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::display {
namespace {

constexpr std::string_view keyboardWord = "keyboard";

// Of several ways to one screen only the main one is meant, and a keyboard only where no display is.
std::vector<LightInfo> lightsWhere(std::vector<LightInfo> lights, const auto& matches) {
    std::erase_if(lights, [&](const LightInfo& light) { return !matches(light); });
    if (std::ranges::any_of(lights, [](const LightInfo& light) { return !light.isKeyboard; })) {
        std::erase_if(lights, [](const LightInfo& light) { return light.isKeyboard; });
    }
    if (!std::ranges::all_of(lights, &LightInfo::isSecondWay)) {
        std::erase_if(lights, [](const LightInfo& light) { return light.isSecondWay(); });
    }
    return lights;
}

std::vector<LightInfo> lightsDescribedAs(const std::vector<LightInfo>& lights, std::string_view wanted) {
    const std::string lower = lowerCase(wanted);
    for (const auto text : {&LightInfo::connector, &LightInfo::model, &LightInfo::edid}) {
        const auto fits = [&](const LightInfo& light) {
            const std::string own = lowerCase(light.*text);
            // An identity may be spelt with a '_' for each byte that pads it in the EDID.
            const bool mayBePadded = text == &LightInfo::edid && lower.find_first_not_of('_', own.size()) == lower.npos;
            return !own.empty() && (mayBePadded ? lower.starts_with(own) : own == lower);
        };
        if (auto described = lightsWhere(lights, fits); !described.empty() && lower != keyboardWord) {
            return described;
        }
    }
    return lightsWhere(lights, [&](const LightInfo& light) { return light.isKeyboard && lower == keyboardWord; });
}

} // namespace

LightInfo infoOf(const Json& report) {
    const std::string route = report.at("route");
    return {report.at("name"),
            route,
            report.value("connector", ""),
            report.value("model", ""),
            report.value("edid", ""),
            report.value("follows", ""),
            route == nameOf(config::routeNames, config::RouteKind::Led),
            report.value("is_screen", true),
            report.value("external", false),
            report.value("dead", false),
            report.value("duplicate", false),
            report.value("identity", "")};
}

std::vector<LightInfo> lightsCalled(const std::vector<LightInfo>& lights, const std::string& wanted) {
    if (const auto named = std::ranges::find(lights, wanted, &LightInfo::name); named != lights.end()) {
        return {*named};
    }
    if (auto described = lightsDescribedAs(lights, wanted);
        !described.empty() || wanted.find_first_of("*?[") == std::string::npos) {
        return described;
    }
    const auto fits = [&](const std::string& text) {
        return !text.empty() && fnmatch(wanted.c_str(), text.c_str(), FNM_CASEFOLD) == 0;
    };
    return lightsWhere(
        lights, [&](const LightInfo& light) { return fits(light.name) || fits(light.connector) || fits(light.model); });
}

std::optional<std::string> likelyLight(const std::vector<LightInfo>& lights, const std::string& wanted) {
    // Such as "ddc-DP-1" for a monitor that is reached by USB, or the kernel's "card0-DP-1".
    for (const std::string& description : {wanted, wanted.substr(wanted.find('-') + 1)}) {
        if (const auto described = lightsDescribedAs(lights, description); !described.empty()) {
            return described.front().name;
        }
    }
    for (const auto text : {&LightInfo::name, &LightInfo::model}) {
        std::vector<std::string_view> texts(lights.size());
        std::ranges::transform(lights, texts.begin(), text);
        std::erase(texts, "");
        if (const auto close = closestWord(wanted, texts)) {
            return std::ranges::find(lights, *close, text)->name;
        }
    }
    const bool hasKeyboard = std::ranges::any_of(lights, &LightInfo::isKeyboard);
    return hasKeyboard && closestWord(wanted, std::array{keyboardWord}) ? std::optional{std::string{keyboardWord}}
                                                                        : std::nullopt;
}

} // namespace blfs::display
