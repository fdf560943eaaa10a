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
    // If the service never created its recovery file, it attached nothing, and any bind mounts are another daemon's.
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
    // Only while a thread of the daemon still lives: after that, a new daemon may have reused the device number.
    if (pollfd lifeline{STDIN_FILENO, POLLIN, 0}; poll(&lifeline, 1, 0) == 0) {
        fs::abortAndUnmount(display::treeNotedIn(display::recoveryDescriptor));
    }
    cleanUpAfterDeadDaemons();
    display::runRecoveryWrites(display::recoveryDescriptor);
    return {};
}

} // namespace blfs::cli
