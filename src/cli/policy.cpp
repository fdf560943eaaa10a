#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/cli/daemon_link.hpp"
#include "backlightfs/policy/parameters.hpp"

#include <fmt/ranges.h>

namespace blfs::cli {

Result<> runPolicy(const Options& options) {
    const std::string& wanted = options.argument;
    if (!wanted.empty() && !parseName<policy::Kind>(policy::kindNames, wanted)) {
        return badInput("there is no policy '{}'; give one of {}", printable(wanted),
                        fmt::join(policy::kindNames, ", "));
    }
    const auto daemon = requireDaemon();
    const auto name = daemon.and_then([&](const DaemonLink& link) { return link.choose(options.device); });
    if (!name) {
        return errorOf(name);
    }
    if (wanted.empty()) {
        return daemon->read(*name, "control/policy").map([](const std::string& text) { fmt::print("{}", text); });
    }
    return daemon->control(*name, DaemonLink::Among::Live, "policy", wanted);
}

} // namespace blfs::cli
