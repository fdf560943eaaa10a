// `backlightfs`: the commands that need only a running daemon's files.
#include "backlightfs/cli/access/light_access.hpp"
#include "backlightfs/cli/program.hpp"

#include <algorithm>
#include <array>

namespace blfs::cli {
namespace {

// Opening a light directly is left to the tools, and so is checking a `--config` or `--state-dir`.
template <LightCommand run>
Result<> throughDaemon(const Options& options) {
    const auto daemon = options.configFile.empty() && options.stateDir.empty() ? DaemonLink::find() : std::nullopt;
    if (!daemon) {
        return handOver(toolsProgram, options);
    }
    return run(options, [&](const Options& wanted) { return LightAccess{wanted, *daemon}; });
}

Result<> inDaemon(const Options& options) {
    return handOver(daemonProgram, options);
}

constexpr std::array handlers{
    Handler{"get", throughDaemon<runGet>},
    Handler{"set", throughDaemon<runSet>},
    Handler{"up", throughDaemon<runUp>},
    Handler{"down", throughDaemon<runDown>},
    Handler{"watch", runWatch},
    Handler{"policy", runPolicy},
    Handler{"pause", runPause},
    Handler{"resume", runResume},
    Handler{"screen", runScreen},
    Handler{"agent", runAgent},
    Handler{"mount", inDaemon},
    Handler{"helper", inDaemon},
};

Result<> dispatch(std::string_view command, const Options& options) {
    const auto* handler = std::ranges::find(handlers, command, &Handler::command);
    return handler != handlers.end() ? handler->run(options) : handOver(toolsProgram, options);
}

} // namespace
} // namespace blfs::cli

int main(int count, char** words) {
    return blfs::cli::runProgram({words, words + count}, blfs::cli::dispatch);
}
