#include "backlightfs/cli/commands.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"
#include "backlightfs/hw/system/process_freezer.hpp"
#include "backlightfs/link/keeper.hpp"
#include "backlightfs/link/keeper_socket.hpp"

#include <unistd.h>

#include <set>

namespace blfs::cli {

Result<> runSleepHook(const Options& options) {
    const std::string& stage = options.argument;
    if (stage != "pre" && stage != "post") {
        return badInput("'{}' is neither pre nor post", stage);
    }
    if (geteuid() != 0) {
        return failure("preparing for sleep needs root");
    }
    const link::Words request = link::requestOf(link::Verb::Sleep, {stage});
    if (stage == "post") {
        // The keeper first, or it would freeze again those who go back to waiting. It may have hung since `pre`.
        link::tellAllKeepers(request, 1);
        hw::thawProcesses();
    }
    // A hung daemon must not block the suspend.
    constexpr unsigned timeoutSeconds = 10;
    alarm(timeoutSeconds);
    Result<> outcome;
    std::set<std::string> told;
    for (const Mount& mount : ourMounts()) {
        if (mount.isTree() && told.insert(mount.device).second) {
            if (auto done = writeAttribute(fmt::format("{}/{}", mount.path, fs::sleepName), stage); !done) {
                outcome = std::move(done);
            }
        }
    }
    if (stage == "pre") {
        link::tellAllKeepers(request, timeoutSeconds / 2);
    }
    return outcome;
}

} // namespace blfs::cli
