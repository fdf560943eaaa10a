#include "backlightfs/cli/unused_options.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {
namespace {

bool namesOtherPath(const std::string& given, const std::string& daemons) {
    return !given.empty() && resolvePath(given).value_or(given) != resolvePath(daemons).value_or(daemons);
}

std::string configurationOf(const display::Json& status) {
    const std::string file = status.value("config_file", "");
    return file.empty() ? std::string{config::defaultPath} : file;
}

} // namespace

bool namesOtherConfiguration(const Options& options, const display::Json& status) {
    return namesOtherPath(options.configFile, configurationOf(status));
}

void reportOtherStateDir(const Options& options, const display::Json& status) {
    if (const std::string daemons = status.value("state_dir", ""); namesOtherPath(options.stateDir, daemons)) {
        log::warning("--state-dir is unused: the running daemon answers, and it keeps its state in {}", daemons);
    }
}

void reportOverruledOptions(const Options& options, bool usesStateDir) {
    const bool anyGiven = !options.configFile.empty() || (!options.stateDir.empty() && !usesStateDir);
    const auto daemon = anyGiven ? DaemonLink::find() : std::nullopt;
    if (!daemon) {
        return;
    }
    if (!options.configFile.empty()) {
        orThrow(config::load(options.configFile));
    }
    const auto status = display::Json::parse(orThrow(daemon->status()));
    if (namesOtherConfiguration(options, status)) {
        log::warning("--config is unused: the running daemon answers, and it reads {}", configurationOf(status));
    }
    if (!usesStateDir) {
        reportOtherStateDir(options, status);
    }
}

} // namespace blfs::cli
