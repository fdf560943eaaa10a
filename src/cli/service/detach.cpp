#include "backlightfs/cli/commands.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/spare_sysfs.hpp"
#include "backlightfs/link/keeper.hpp"
#include "backlightfs/link/keeper_socket.hpp"

#include <unistd.h>

namespace blfs::cli {

Result<> runDetach(const Options& /*options*/) {
    // A keeper that is started here lights the screens that one which was killed has left dark.
    const auto started = geteuid() == 0 ? link::connectOrStart(link::socketOfAttached()) : Fd{};
    const auto request = link::requestOf(link::Verb::Detach, {link::mountNamespace()});
    if (started && *started) {
        link::sendAndWait(*started, request, 1);
    }
    link::tellAllKeepers(request, 1);
    // For a keeper that hangs, and what a dead one has left.
    if (auto detached = fs::detach(); !detached) {
        detached.error().message += detached.error().code == EPERM ? "; detaching needs root" : "";
        return detached;
    }
    fs::clearAbandonedMounts();
    if (geteuid() == 0) {
        fs::removeSpareSysfs();
    }
    return {};
}

} // namespace blfs::cli
