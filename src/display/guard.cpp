#include "backlightfs/display/guard.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/sysfs/sysfs_route.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <thread>

namespace blfs::display {
namespace {

// The executable is passed as descriptor 3, so that it can still be run after an upgrade or a removal.
constexpr const char* script = "recover() { trap '' USR1; exec /proc/self/fd/3 recover; }; trap recover USR1; "
                               "trap '' HUP INT QUIT TERM ABRT; cd /; exec 5>&-; read -r _; recover";
constexpr int readyDescriptor = 5; // Closed once the traps are set.
constexpr const char* shell = "/bin/sh";
constexpr std::string_view treeKey = "tree"; // Used as the path of the entry for the tree's device number.

// Retries, because nothing else will restore the light and a transient error would leave the screen dark.
void makeWrites(const std::string& path, const std::vector<std::string>& texts) {
    constexpr int tries = 5;
    for (const std::string& text : texts) {
        auto written = hw::writeOrAskLogind(path, text);
        for (int tried = 1; !written && written.error().code != ENOENT && tried < tries; ++tried) {
            std::this_thread::sleep_for(Millis{50});
            written = hw::writeOrAskLogind(path, text);
        }
        if (!written && written.error().code != ENOENT) {
            log::warning("{}", written.error().message);
        }
    }
}

std::map<std::string, std::vector<std::string>> readRecoveryWrites(int recoveryFile) {
    constexpr std::size_t limit = std::size_t{1} << 20;
    const bool rewound = lseek(recoveryFile, 0, SEEK_SET) == 0;
    const std::string content = rewound ? readAll(recoveryFile, "the list of writes", limit).value_or("") : "";
    const auto fields = split(content, '\0');
    std::map<std::string, std::vector<std::string>> textsByPath;
    for (std::size_t i = 0; i + 2 < fields.size() && !fields[i].empty(); i += 2) {
        textsByPath[std::string{fields[i]}].emplace_back(fields[i + 1]);
    }
    return textsByPath;
}

// Runs in the forked child. The pipe closes only when the parent's last thread exits, which a slow driver can delay, so
// the parent-death signal is used too: it arrives as soon as the forking thread exits.
[[noreturn]] void becomeGuard(const Fd& lifeline, const Fd& program, const Fd& writes, const Fd& ready,
                              bool shareStandardError) {
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGUSR1);
    signal(SIGUSR1, SIG_DFL);
    dup2(lifeline.get(), STDIN_FILENO);
    dup2(program.get(), 3);
    dup2(writes.get(), recoveryDescriptor);
    dup2(ready.get(), readyDescriptor);
    closefrom(readyDescriptor + 1);
    dup2(Fd{open("/dev/null", O_WRONLY)}.get(), STDOUT_FILENO);
    if (!shareStandardError) {
        dup2(STDOUT_FILENO, STDERR_FILENO);
    }
    execl(shell, "sh", "-c", script, nullptr);
    _exit(1);
}

// Duplicates `file` above the guard's fixed descriptor numbers, so that one dup2 cannot overwrite another's source.
Fd outOfTheWay(const Fd& file) {
    return Fd{fcntl(file.get(), F_DUPFD_CLOEXEC, readyDescriptor + 1)};
}

std::pair<Fd, Fd> makePipe() {
    std::array<int, 2> ends{-1, -1};
    if (pipe2(ends.data(), O_CLOEXEC) < 0) {
        return {};
    }
    return {outOfTheWay(Fd{ends[0]}), outOfTheWay(Fd{ends[1]})};
}

} // namespace

std::optional<std::string> recoveryFilePath() {
    // Programs started from any service inherit its variables, so the folder must be our service's own.
    const char* folder = std::getenv("RUNTIME_DIRECTORY");
    if (folder == nullptr || !std::string_view{folder}.ends_with("/backlightfs-service")) {
        return std::nullopt;
    }
    return std::string{folder} + "/promises";
}

Result<std::shared_ptr<Guard>> Guard::start(bool shareStandardError) {
    auto guard = std::make_shared<Guard>();
    if (auto named = recoveryFilePath() ? openFile(*recoveryFilePath(), O_RDWR | O_CREAT) : failure("no name")) {
        guard->recoveryFile_ = std::move(*named);
        runRecoveryWrites(guard->recoveryFile_.get());
    } else {
        guard->recoveryFile_ = Fd{memfd_create("promises", MFD_CLOEXEC)};
    }
    auto [lifeline, lifelineEnd] = makePipe();
    auto [readiness, ready] = makePipe();
    guard->lifeline_ = std::move(lifelineEnd);
    const Fd program = outOfTheWay(Fd{open("/proc/self/exe", O_PATH | O_CLOEXEC)});
    const Fd writes = outOfTheWay(guard->recoveryFile_);
    if (!lifeline || !guard->lifeline_ || !readiness || !ready || !program || !writes) {
        return systemFailure(errno, "cannot prepare the recovery process");
    }
    guard->process_ = access(shell, X_OK) == 0 ? fork() : -1;
    if (guard->process_ < 0) {
        return systemFailure(errno, "cannot start the recovery process, {}", shell);
    }
    if (guard->process_ == 0) {
        becomeGuard(lifeline, program, writes, ready, shareStandardError);
    }
    ready = {};
    static_cast<void>(readAll(readiness.get(), shell, 0));
    return guard;
}

Guard::~Guard() {
    runRecoveryWrites(recoveryFile_.get());
    if (process_ > 0) {
        kill(process_, SIGKILL);
        TEMP_FAILURE_RETRY(waitpid(process_, nullptr, 0));
    }
}

void Guard::setRecoveryWrite(const std::string& reason, hw::FileWrite write) {
    const std::scoped_lock lock{mutex_};
    if (hw::FileWrite& current = writes_[reason]; current != write) {
        current = std::move(write);
        publish();
    }
}

void Guard::clearRecoveryWrite(const std::string& reason) {
    const std::scoped_lock lock{mutex_};
    if (writes_.erase(reason) > 0) {
        publish();
    }
}

void Guard::noteTree(const std::string& device) {
    setRecoveryWrite(std::string{treeKey}, {std::string{treeKey}, device});
}

// Paths and texts end in NUL and an empty path ends the list, so one write replaces it whole.
void Guard::publish() {
    std::string content;
    for (const auto& [reason, write] : writes_) {
        const auto add = [&content, &text = write.text](const std::string& path) {
            content.append(path).append(1, '\0').append(text).append(1, '\0');
        };
        add(write.path);
        std::ranges::for_each(write.otherPaths, add);
    }
    if (pwrite(recoveryFile_.get(), content.c_str(), content.size() + 1, 0) < 0) {
        log::warning("{}", systemFailure(errno, "cannot note what to put back after a crash").value().message);
    }
}

void runRecoveryWrites(int recoveryFile) {
    auto writes = readRecoveryWrites(recoveryFile);
    const bool anyNoted = !writes.empty();
    writes.erase(std::string{treeKey});
    std::vector<std::jthread> writers;
    for (const auto& [path, texts] : writes) {
        try {
            writers.emplace_back(makeWrites, path, texts);
        } catch (const std::system_error&) {
            makeWrites(path, texts);
        }
    }
    writers.clear();
    if (anyNoted && ftruncate(recoveryFile, 0) < 0) {
        log::warning("cannot empty the list of writes");
    }
}

std::string treeNotedIn(int recoveryFile) {
    const auto devices = readRecoveryWrites(recoveryFile)[std::string{treeKey}];
    return devices.empty() ? "" : devices.front();
}

} // namespace blfs::display
