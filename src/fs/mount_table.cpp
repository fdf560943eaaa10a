#include "backlightfs/fs/mount_table.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mount.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <map>

namespace blfs::fs {
namespace {

// mountinfo escapes whitespace and backslashes as a backslash and three octal digits.
std::string unescape(std::string_view field) {
    std::string text;
    for (std::size_t i = 0; i < field.size(); ++i) {
        const auto code = field[i] == '\\' ? parseInteger(field.substr(i + 1, 3), 8) : std::nullopt;
        text += code ? static_cast<char>(*code) : field[i];
        i += code ? 3 : 0;
    }
    return text;
}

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

} // namespace

std::vector<Mount> parseMountTable(std::string_view text) {
    constexpr std::string_view type = " - fuse.backlightfs ";
    constexpr std::string_view ownerKey = "user_id=";
    std::vector<Mount> mounts;
    for (const std::string_view line : split(text, '\n')) {
        if (line.find(type) == std::string_view::npos) {
            continue;
        }
        const auto fields = split(line, ' ');
        for (const std::string_view option : split(fields.back(), ',')) {
            const auto owner =
                option.starts_with(ownerKey) ? parseInteger(option.substr(ownerKey.size())) : std::nullopt;
            if (owner && fields.size() > 4) {
                mounts.push_back(
                    {std::string{fields[2]}, unescape(fields[3]), unescape(fields[4]), static_cast<unsigned>(*owner)});
            }
        }
    }
    return mounts;
}

std::vector<Mount> ourMounts() {
    auto mounts = parseMountTable(readMountInfo());
    std::erase_if(mounts, [](const Mount& mount) { return mount.owner != 0 && mount.owner != geteuid(); });
    return mounts;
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

void clearAbandonedMounts() {
    auto mounts = ourMounts();
    std::erase_if(mounts, [](const Mount& mount) { return mount.owner != geteuid(); });
    std::map<std::string, bool> abandoned;
    for (const Mount& mount : mounts) {
        // One mount per daemon is enough to check, provided that its path still exists.
        if (const auto answer = abandoned.contains(mount.device) ? std::nullopt : isAbandoned(mount)) {
            abandoned[mount.device] = *answer;
        }
    }
    std::ranges::reverse(mounts);
    for (const Mount& mount : mounts) {
        if (const auto done = abandoned[mount.device] ? unmount(mount) : Result<>{}; !done) {
            log::warning("{}", done.error().message);
        }
    }
}

void abortAndUnmount(const std::string& device) {
    auto mounts = ourMounts();
    std::erase_if(mounts, [&](const Mount& mount) { return mount.device != device; });
    std::ranges::reverse(mounts);
    for (const Mount& mount : mounts) {
        // MNT_FORCE aborts the clients' pending calls, but needs root in the initial user namespace.
        if (umount2(mount.path.c_str(), MNT_FORCE | MNT_DETACH | UMOUNT_NOFOLLOW) < 0) {
            static_cast<void>(unmount(mount));
        }
    }
}

} // namespace blfs::fs
