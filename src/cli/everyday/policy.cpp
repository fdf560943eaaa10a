#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/suggestion.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/policy/parameters.hpp"

#include <fmt/ranges.h>

#include <algorithm>

namespace blfs::cli {
namespace {

void reportUnusedPolicy(const DaemonLink& daemon, const Lights& chosen, std::string_view wanted) {
    for (const LightInfo& light : daemon.lights().value_or(Lights{})) {
        if (std::ranges::count(chosen, light.name, &LightInfo::name) > 0 &&
            (light.isSecondWay() || !light.follows.empty())) {
            log::warning("{} is unused on {}, which {}", wanted, light.name,
                         light.isSecondWay() ? "is a second way to another light" : "follows " + light.follows);
        }
    }
}

} // namespace

Result<> runPolicy(const Options& options) {
    const std::string& wanted = options.argument;
    const auto kind = parseName<policy::Kind>(policy::kindNames, wanted);
    if (!wanted.empty() && !kind) {
        const auto close = closestWord(wanted, policy::kindNames);
        return badInput("there is no policy '{}'; {} one of {}", printable(wanted),
                        close ? fmt::format("did you mean {}? Give", *close) : "give",
                        fmt::join(policy::kindNames, ", "));
    }
    const DaemonLink daemon = orThrow(requireDaemon());
    const Lights chosen = orThrow(options.all ? daemon.chooseOrAll({}) : daemon.choose(options.devices));
    if (!kind) {
        return forEachLight(chosen, [&](const LightInfo& light) {
            return daemon.read(light, "control/policy").map([&](const std::string& text) {
                fmt::print("{}{}", options.all || chosen.size() > 1 ? printable(light.name) + " " : "", text);
            });
        });
    }
    if (kind != policy::Kind::Auto && kind != policy::Kind::Manual) {
        reportUnusedPolicy(daemon, chosen, wanted);
    }
    return daemon.control(chosen, "policy", wanted);
}

} // namespace blfs::cli
