#include "backlightfs/fs/mount_table.hpp"

#include "backlightfs/base/log.hpp"

#include <spawn.h>
#include <sys/mount.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <map>
#include <ranges>

namespace blfs::fs {
namespace {

// -1 if it did not exit by itself.
int exitStatusOf(pid_t child) {
    int status = 0;
    return TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) == child && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

// statfs would block forever on a hung daemon, so a child process calls it with an alarm set.
std::optional<bool> isAbandoned(const Mount& mount) {
    const pid_t child = fork();
    if (child == 0) {
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, nullptr);
        signal(SIGALRM, SIG_DFL);
        ualarm(500'000, 0);
        struct statfs status{};
        _exit(statfs(mount.path.c_str(), &status) < 0 ? errno : 0);
    }
    const int code = child > 0 ? exitStatusOf(child) : -1;
    return code == ENOENT ? std::nullopt : std::optional{code == ENOTCONN || code == ECONNABORTED};
}

Result<> unmount(const Mount& mount) {
    // ENOENT and EINVAL count as success: looking up a removed device's path makes the kernel drop the mounts on it.
    if (umount2(mount.path.c_str(), MNT_DETACH | UMOUNT_NOFOLLOW) == 0 || errno == ENOENT || errno == EINVAL) {
        return {};
    }
    const int code = errno;
    if (code == EPERM && mount.isTree() && mount.owner == geteuid()) {
        std::array<std::string, 4> words{"fusermount3", "-uzq", "--", mount.path};
        const std::array<char*, 5> arguments{words[0].data(), words[1].data(), words[2].data(), words[3].data(),
                                             nullptr};
        pid_t child = 0;
        if (posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) == 0 &&
            exitStatusOf(child) == 0) {
            return {};
        }
    }
    return systemFailure(code, "cannot unmount {}", mount.path);
}

} // namespace

Result<> unmountAll(const std::vector<Mount>& mounts) {
    Result<> outcome;
    for (const Mount& mount : std::views::reverse(mounts)) {
        const auto done = unmount(mount);
        outcome = outcome ? done : outcome;
    }
    return outcome;
}

std::vector<Mount> abandonedAmong(std::vector<Mount> mounts) {
    std::map<std::string, bool> abandoned;
    for (const Mount& mount : mounts) {
        // One mount per daemon is enough to check, provided that its path still exists.
        if (const auto answer = abandoned.contains(mount.device) ? std::nullopt : isAbandoned(mount)) {
            abandoned[mount.device] = *answer;
        }
    }
    std::erase_if(mounts, [&](const Mount& mount) { return !abandoned[mount.device]; });
    return mounts;
}

void clearAbandonedMounts() {
    const auto isOwn = [](const Mount& mount) { return mount.owner == geteuid(); };
    if (const auto done = unmountAll(abandonedAmong(ourMounts(isOwn))); !done) {
        log::warning("{}", done.error().message);
    }
}

Result<> detach() {
    return unmountAll(ourMounts(&Mount::isAttachment));
}

} // namespace blfs::fs
