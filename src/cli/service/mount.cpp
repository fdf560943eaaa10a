#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/access/local_machine.hpp"
#include "backlightfs/daemon/daemon.hpp"
#include "backlightfs/daemon/inputs/sensor_helper.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/link/keeper_socket.hpp"

#include <fcntl.h>
#include <malloc.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>

namespace blfs::cli {
namespace {

// The folder's real path. A tree that is there may be waiting for us, and so is not asked anything.
Result<std::string> prepareFolder(const std::string& given) {
    if (mkdir(given.c_str(), 0755) < 0 && errno != EEXIST) {
        return badInput("{}", systemFailure(errno, "cannot make the folder {}", given).value().message);
    }
    const auto folder = resolvePath(given.substr(0, std::max<std::size_t>(1, given.find_last_not_of('/') + 1)));
    const auto mounts = ourMounts();
    if (struct stat status{}; !folder || (std::ranges::count(mounts, *folder, &Mount::path) == 0 &&
                                          (stat(folder->c_str(), &status) < 0 || !S_ISDIR(status.st_mode)))) {
        return badInput("{} is not a folder", given);
    }
    if (*folder == "/sys" || folder->starts_with("/sys/")) {
        return badInput("mounting on {} would hide the devices from udev; use another folder, with --attach", given);
    }
    return *folder;
}

// Returns only in the child, with the pipe on which to say that it is ready. The parent exits then, or with the child.
Result<Fd> goToBackground() {
    std::array<int, 2> ends{-1, -1};
    const pid_t child = pipe2(ends.data(), O_CLOEXEC) < 0 ? -1 : fork();
    if (child < 0) {
        return systemFailure(errno, "cannot start the daemon");
    }
    const Fd reading{ends[0]};
    Fd writing{ends[1]};
    if (child == 0) {
        setsid();
        return writing;
    }
    writing = {};
    char ready = 0;
    int status = 0;
    if (TEMP_FAILURE_RETRY(read(reading.get(), &ready, 1)) != 1) {
        TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
        if (!WIFEXITED(status) || WEXITSTATUS(status) == 0) {
            return failure("the daemon was stopped before it was ready");
        }
    }
    _exit(WEXITSTATUS(status));
}

void leaveTerminal(const Fd& parent) {
    log::useSyslog();
    const Fd nothing{open("/dev/null", O_RDWR | O_CLOEXEC)};
    for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        dup2(nothing.get(), standard);
    }
    [[maybe_unused]] const ssize_t told = write(parent.get(), "", 1);
}

// A descriptor of ours must never get a number that is later taken for a standard one.
void fillStandardDescriptors() {
    for (Fd spare{open("/dev/null", O_RDWR)}; spare && spare.get() <= STDERR_FILENO;
         spare = Fd{open("/dev/null", O_RDWR)}) {
        static_cast<void>(spare.release());
    }
}

} // namespace

Result<> runMount(const Options& options) {
    fillStandardDescriptors();
    // The service's sandbox may hide the file that a link leads to, so there the keeper opens it.
    std::optional<config::Config> config;
    if (!link::isService()) {
        config = orThrow(config::load(options.configFile));
    }
    if (options.attach && geteuid() != 0) {
        return failure("--attach mounts over files in /sys, which needs root; run it as root, or mount without it");
    }
    Fd parent = options.foreground ? Fd{} : orThrow(goToBackground());
    signal(SIGPIPE, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    mallopt(M_ARENA_MAX, 1);
    daemon::prepareForExhaustion();
    daemon::requireSpareResources(32); // A keeper that we start has the same limit.

    const std::string folder = orThrow(prepareFolder(options.argument));
    const std::string file = options.configFile.empty() ? "" : std::filesystem::absolute(options.configFile).string();
    const std::string stateDir = stateDirOf(options);
    const auto keeper =
        orThrow(link::Keeper::join({folder, file.empty() ? std::string{config::defaultPath} : file, options.attach}));
    const auto onReady = [&parent] {
        if (parent) {
            leaveTerminal(parent);
            parent = {};
        }
    };
    const auto serve = [&](config::Config loaded) {
        return chdir("/") < 0 ? systemFailure(errno, "cannot enter /")
                              : daemon::run({folder, options.attach, options.foreground, file, std::move(loaded),
                                             stateDir, keeper, onReady});
    };
    hw::useKeeper(keeper);
    auto outcome = config ? serve(std::move(*config)) : config::load(file, hw::readDevice).and_then(serve);
    keeper->leave();
    return outcome;
}

Result<> runHelper(const Options& /*options*/) {
    return daemon::serveAsSensorHelper();
}

} // namespace blfs::cli
