#include "backlightfs/display/guard.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/logind.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>

namespace blfs::display {
namespace {

// The program comes as a descriptor, so that it is still there after an upgrade or a removal.
constexpr const char* script = "trap '' HUP INT QUIT TERM ABRT; cd /; read -r _; exec /proc/self/fd/3 recover <&4";

Result<> makeWrite(const std::string& path, std::string_view text) {
    auto written = writeAttribute(path, text);
    const auto parts = split(path, '/');
    const auto value = parseInteger(text);
    if (!written && written.error().code == EACCES && path.starts_with("/sys/") && parts.back() == "brightness" &&
        value) {
        return hw::setBrightnessThroughLogind(std::string{parts[parts.size() - 2]}, static_cast<int>(*value));
    }
    return written;
}

// Above the numbers that the guard's descriptors get, so that placing one cannot overwrite another.
Fd outOfTheWay(const Fd& file) {
    return Fd{fcntl(file.get(), F_DUPFD_CLOEXEC, 5)};
}

} // namespace

std::optional<std::string> promisePath() {
    // Programs started from any service inherit its variables, so the folder must be our service's own.
    const char* folder = std::getenv("RUNTIME_DIRECTORY");
    if (folder == nullptr || !std::string_view{folder}.ends_with("/backlightfs-service")) {
        return std::nullopt;
    }
    return std::string{folder} + "/promises";
}

Result<std::shared_ptr<Guard>> Guard::start(bool shareStandardError) {
    auto guard = std::make_shared<Guard>();
    if (auto named = promisePath() ? openFile(*promisePath(), O_RDWR | O_CREAT) : failure("no name")) {
        guard->promiseFile_ = std::move(*named);
        keepPromises(guard->promiseFile_.get());
    } else {
        guard->promiseFile_ = Fd{memfd_create("promises", MFD_CLOEXEC)};
    }
    std::array<int, 2> ends{-1, -1};
    const int piped = pipe2(ends.data(), O_CLOEXEC);
    guard->lifeline_ = Fd{ends[1]};
    const Fd lifeline = outOfTheWay(Fd{ends[0]});
    const Fd program = outOfTheWay(Fd{open("/proc/self/exe", O_PATH | O_CLOEXEC)});
    const Fd promises = outOfTheWay(guard->promiseFile_);
    if (piped < 0 || !lifeline || !program || !promises) {
        return systemFailure(errno, "cannot prepare the recovery process");
    }

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, lifeline.get(), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, program.get(), 3);
    posix_spawn_file_actions_adddup2(&actions, promises.get(), 4);
    posix_spawn_file_actions_addclosefrom_np(&actions, 5);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    if (!shareStandardError) {
        posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    }
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    std::array<std::string, 3> words{"sh", "-c", script};
    const std::array<char*, 4> arguments{words[0].data(), words[1].data(), words[2].data(), nullptr};
    const int code = posix_spawn(&guard->process_, "/bin/sh", &actions, &attributes, arguments.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (code != 0) {
        guard->process_ = -1;
        return systemFailure(code, "cannot start the recovery process, /bin/sh");
    }
    return guard;
}

Guard::~Guard() {
    keepPromises(promiseFile_.get());
    if (process_ > 0) {
        kill(process_, SIGKILL);
        TEMP_FAILURE_RETRY(waitpid(process_, nullptr, 0));
    }
}

void Guard::promise(const std::string& reason, hw::FileWrite write) {
    const std::scoped_lock lock{mutex_};
    if (hw::FileWrite& standing = promises_[reason]; standing != write) {
        standing = std::move(write);
        publish();
    }
}

void Guard::withdraw(const std::string& reason) {
    const std::scoped_lock lock{mutex_};
    if (promises_.erase(reason) > 0) {
        publish();
    }
}

// Paths and texts end in NUL and an empty path ends the list, so one write replaces it whole.
void Guard::publish() {
    std::string content;
    for (const auto& [reason, write] : promises_) {
        content.append(write.path).append(1, '\0').append(write.text).append(1, '\0');
    }
    if (pwrite(promiseFile_.get(), content.c_str(), content.size() + 1, 0) < 0) {
        log::warning("{}", systemFailure(errno, "cannot note what to put back after a crash").value().message);
    }
}

void keepPromises(int promiseFile) {
    constexpr std::size_t limit = std::size_t{1} << 20;
    if (lseek(promiseFile, 0, SEEK_SET) < 0) {
        return;
    }
    const std::string content = readAll(promiseFile, "the list of writes", limit).value_or("");
    const auto fields = split(content, '\0');
    for (std::size_t i = 0; i + 2 < fields.size() && !fields[i].empty(); i += 2) {
        if (const auto written = makeWrite(std::string{fields[i]}, fields[i + 1]);
            !written && written.error().code != ENOENT) {
            log::warning("{}", written.error().message);
        }
    }
    if (fields.size() > 1 && ftruncate(promiseFile, 0) < 0) {
        log::warning("cannot empty the list of writes");
    }
}

} // namespace blfs::display
