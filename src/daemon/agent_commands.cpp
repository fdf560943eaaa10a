#include "backlightfs/daemon/agent_commands.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/fs/node.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace blfs::daemon {
namespace {

// Empty for a light that no desktop shows.
std::string_view kindForAgent(const Light& light, const Light* panel) {
    const hw::Source& source = light.source();
    if (source.keyboard) {
        return "keyboard";
    }
    if (source.traits.external && !source.dead && !source.isDuplicate()) {
        return "monitor";
    }
    return &light == panel ? "panel" : "";
}

// A jump fades about as it does in KWin. A key's step must land at once, or acpi_video takes one of its own.
Millis fadeFor(const Light& light, Slider slider) {
    const bool isJump = std::abs(light.shareOf(slider) - light.shareOf(light.target())) > 0.2;
    return std::max(light.config().fade, Millis{isJump ? 130 : 0});
}

} // namespace

Result<> hearAgent(LightSet& lights, std::shared_ptr<void>& handle, uid_t user, bool mayWrite,
                   std::string_view standing) {
    const auto words = split(standing, '/');
    const auto desktop = parseName<Desktop>(desktopNames, words.front());
    const auto state = parseName<DesktopState>(desktopStateNames, words.back());
    if (!desktop || !state) {
        return badInput("'{}' is no desktop and state", printable(standing.substr(0, 40)));
    }
    lights.desktops.hear(handle, user, mayWrite, {*desktop, *state});
    return {};
}

bool isAgentsVerb(std::string_view verb) {
    return verb == fs::verbs::choose || verb == fs::verbs::impose || verb == fs::verbs::ceiling ||
           verb == fs::verbs::echo;
}

Result<> runForAgent(Light& light, std::string_view verb, std::string_view argument) {
    if (verb == fs::verbs::ceiling && argument.empty()) {
        light.setCeiling(std::nullopt);
        return {};
    }
    const auto number = parseInteger(argument);
    if (!number || *number < 0 || *number > light.mapping().max().value) {
        return badInput("'{}' is no level of {}", printable(argument.substr(0, 40)), light.name());
    }
    const Slider slider{static_cast<int>(*number)};
    if (verb == fs::verbs::ceiling) {
        light.setCeiling(slider);
    } else if (verb == fs::verbs::echo) {
        light.expectEcho(slider);
    } else {
        // The agent is not kept waiting for slow hardware, since it would be taken to hang.
        light.set(slider, fadeFor(light, slider), verb == fs::verbs::choose ? Origin::Person : Origin::Desktop,
                  ignoreResult);
    }
    return {};
}

std::string viewForAgent(const LightSet& lights, const std::shared_ptr<void>& handle) {
    using display::Json;
    const Desktops& desktops = lights.desktops;
    const auto automatic = desktops.isAutomatic();
    Json view{{"active", desktops.isActive(handle)},
              {"automatic", !automatic ? "unavailable" : (*automatic ? "on" : "off")},
              {"held_write", desktops.heldWrite().value_or(Slider{}).value},
              {"held_writes", desktops.heldWrites()},
              {"lights", Json::array()}};
    for (Light* light : lights.all()) {
        const hw::Source& source = light->source();
        if (const std::string_view kind = kindForAgent(*light, lights.panel()); !kind.empty()) {
            view["lights"].push_back(
                {{"name", source.name},
                 {"kind", kind},
                 {"label", source.monitor ? source.monitor->model : source.name},
                 {"connector", source.connectorName()},
                 {"ddc", source.traits.external && source.route.kind != config::RouteKind::Usb},
                 {"level", light->levelForDesktop().value},
                 {"max", light->mapping().max().value},
                 {"fading", light->levelForDesktop() != light->target() && !light->policy().hasCeiling()},
                 {"manual", light->policy().selected() == policy::Kind::Manual},
                 {"set_by_us", light->controller().wasSet()}});
        }
    }
    return display::jsonText(view);
}

} // namespace blfs::daemon
