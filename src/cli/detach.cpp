#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/guard.hpp"
#include "backlightfs/fs/attachment.hpp"
#include "backlightfs/fs/attachment_lock.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/hw/system/process_freezer.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

namespace blfs::cli {
namespace {

constexpr Millis lockTimeout{200};

void cleanUpAfterDeadDaemons() {
    fs::clearAbandonedMounts();
    if (geteuid() == 0) {
        fs::removeSpareSysfs();
        hw::thawProcesses();
    }
}

} // namespace

Result<> runDetach(const Options& /*options*/) {
    const Fd lock = fs::lockAttachments(lockTimeout);
    // A service that never got as far as making its recovery file attached nothing; what is attached is another
    // daemon's.
    const auto recoveryFile = display::recoveryFilePath();
    const bool othersOnly = recoveryFile && access(recoveryFile->c_str(), F_OK) < 0;
    if (!othersOnly) {
        fs::noteDetachRequest(lock);
    }
    if (auto detached = othersOnly ? Result<>{} : fs::detach(); !detached) {
        detached.error().message += detached.error().code == EPERM ? "; detaching needs root" : "";
        return detached;
    }
    cleanUpAfterDeadDaemons();
    if (recoveryFile) {
        display::runRecoveryWrites(openFile(*recoveryFile, O_RDWR).value_or(Fd{}).get());
    }
    return {};
}

// What the guard runs once its process has died.
Result<> runRecover(const Options& /*options*/) {
    const Fd lock = fs::lockAttachments(lockTimeout);
    // Once the last thread is gone, the tree's number may be a successor's.
    if (pollfd lifeline{STDIN_FILENO, POLLIN, 0}; poll(&lifeline, 1, 0) == 0) {
        fs::abortAndUnmount(display::treeNotedIn(display::recoveryDescriptor));
    }
    cleanUpAfterDeadDaemons();
    display::runRecoveryWrites(display::recoveryDescriptor);
    return {};
}

} // namespace blfs::cli
