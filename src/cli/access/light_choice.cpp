#include "backlightfs/cli/access/light_choice.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"

#include <fmt/ranges.h>

#include <algorithm>

namespace blfs::cli {
namespace {

std::string namesOf(const Lights& lights) {
    std::vector<std::string_view> names(lights.size());
    std::ranges::transform(lights, names.begin(), &LightInfo::name);
    return names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "));
}

// A compositor knows the panel by its connector, but ACPI's and the vendors' devices do not say which that is.
bool mayBeOnConnector(const LightInfo& light, const std::string& name) {
    const std::string lower = lowerCase(name);
    return light.isScreen && !light.external && !light.isKeyboard && light.connector.empty() &&
           (lower.starts_with("edp-") || lower.starts_with("lvds-") || lower.starts_with("dsi-"));
}

Failure noSuchLight(const Lights& lights, const std::string& wanted) {
    if (wanted == "keyboard") {
        return badInput("there is no keyboard light; the kernel has no kbd_backlight in /sys/class/leds");
    }
    const auto likely = display::likelyLight(lights, wanted);
    return badInput("there is no display '{}'; {} lights are: {}", wanted,
                    likely ? fmt::format("did you mean {}? The", *likely) : "the", namesOf(lights));
}

} // namespace

Failure noDisplay() {
    return failure("there is no display to control; `backlightfs doctor` may tell why");
}

Result<Lights> chooseLights(const Lights& lights, const std::vector<std::string>& wanted) {
    if (wanted.empty()) {
        return lights.empty() || lights.front().isKeyboard ? Result<Lights>{noDisplay()} : Lights{lights.front()};
    }
    Lights chosen;
    for (const std::string& name : wanted) {
        Lights called = display::lightsCalled(lights, name);
        if (called.empty() && !lights.empty() && mayBeOnConnector(lights.front(), name)) {
            called = {lights.front()};
        }
        if (called.empty()) {
            return noSuchLight(lights, name);
        }
        std::ranges::copy_if(called, std::back_inserter(chosen), [&](const LightInfo& light) {
            return std::ranges::count(chosen, light.name, &LightInfo::name) == 0;
        });
    }
    return chosen;
}

Result<Lights> everyDisplay(Lights lights) {
    std::erase_if(lights, [](const LightInfo& light) { return light.isKeyboard || light.isSecondWay(); });
    return lights.empty() ? Result<Lights>{noDisplay()} : lights;
}

Result<LightInfo> onlyOne(const Lights& chosen) {
    if (chosen.size() != 1) {
        return badInput("this command is about one light, but -d means {}; name one of them", namesOf(chosen));
    }
    return chosen.front();
}

std::vector<std::string> leadersOf(const LightInfo& light, const Lights& lights) {
    std::vector<std::string> leaders;
    auto leader = std::ranges::find(lights, light.follows, &LightInfo::name);
    while (leader != lights.end() && leaders.size() < lights.size()) {
        leaders.push_back(leader->name);
        // A dead device stands for the panel, which comes first.
        leader = leader->dead ? lights.begin() : std::ranges::find(lights, leader->follows, &LightInfo::name);
    }
    return leaders;
}

Result<> forEachLight(const Lights& lights, const std::function<Result<>(const LightInfo&)>& change) {
    Result<> outcome;
    for (const LightInfo& light : lights) {
        if (auto done = change(light); !done && outcome) {
            outcome = std::move(done);
        } else if (!done && done.error().message != outcome.error().message) {
            log::write(log::Level::Error, done.error().message);
        }
    }
    return outcome;
}

} // namespace blfs::cli
