#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/guard.hpp"
#include "backlightfs/fs/attachment.hpp"
#include "backlightfs/fs/mount_table.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace blfs::cli {
namespace {

constexpr Millis lockPatience{200};

} // namespace

Result<> runDetach(const Options& /*options*/) {
    const Fd lock = fs::lockAttachments(lockPatience);
    // A service that never got as far as making promises attached nothing; what is attached is another daemon's.
    const auto promises = display::promisePath();
    const bool othersOnly = promises && access(promises->c_str(), F_OK) < 0;
    if (auto detached = othersOnly ? Result<>{} : fs::detach(); !detached) {
        detached.error().message += detached.error().code == EPERM ? "; detaching needs root" : "";
        return detached;
    }
    fs::clearAbandonedMounts();
    if (promises) {
        display::keepPromises(openFile(*promises, O_RDWR).value_or(Fd{}).get());
    }
    return {};
}

// What the guard runs once its process has died, with that process's promises on standard input.
Result<> runRecover(const Options& /*options*/) {
    const Fd lock = fs::lockAttachments(lockPatience);
    fs::clearAbandonedMounts();
    display::keepPromises(STDIN_FILENO);
    return {};
}

} // namespace blfs::cli
