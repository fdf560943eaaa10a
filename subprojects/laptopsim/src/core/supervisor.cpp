#include "core/supervisor.hpp"

#include "core/loop.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstring>
#include <set>

namespace laptopsim {
namespace {

constexpr double graceMs = 2000;

// Reaps the children that have ended and says whether any is left.
bool reap() {
    pid_t ended = 0;
    while ((ended = waitpid(-1, nullptr, WNOHANG)) > 0) {
    }
    return ended == 0;
}

pid_t parentOf(DIR* proc, const std::string& process) {
    std::array<char, 256> status{};
    const int file = openat(dirfd(proc), (process + "/stat").c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return 0;
    }
    const bool wasRead = read(file, status.data(), status.size() - 1) > 0;
    close(file);
    // "pid (name) S parent ..."
    const char* nameEnd = wasRead ? std::strrchr(status.data(), ')') : nullptr;
    return nameEnd == nullptr ? 0 : std::atoi(nameEnd + std::strlen(") S "));
}

} // namespace

Supervisor::Supervisor() : proc_(opendir("/proc")) {
    if (proc_ == nullptr) {
        throw std::runtime_error("cannot open /proc: mount it first");
    }
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    std::signal(SIGCHLD, SIG_DFL);
    sigemptyset(&handled_);
    for (const int number : {SIGCHLD, SIGTERM, SIGINT, SIGHUP, SIGQUIT}) {
        sigaddset(&handled_, number);
    }
    sigprocmask(SIG_BLOCK, &handled_, &callersMask_);
}

Supervisor::~Supervisor() {
    while (reap()) {
        for (const pid_t child : children()) {
            kill(child, SIGKILL);
        }
        const timespec pause{0, 10'000'000};
        sigtimedwait(&handled_, nullptr, &pause);
    }
    closedir(proc_);
}

pid_t Supervisor::spawn(const Words& command) const {
    std::vector<char*> arguments;
    for (const auto& word : command) {
        arguments.push_back(const_cast<char*>(word.c_str()));
    }
    arguments.push_back(nullptr);
    const pid_t child = fork();
    if (child < 0) {
        throw std::runtime_error(std::string("cannot start the command: ") + std::strerror(errno));
    }
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        sigprocmask(SIG_SETMASK, &callersMask_, nullptr);
        execvp(arguments[0], arguments.data());
        const int cause = errno;
        dprintf(STDERR_FILENO, "laptopsim: cannot run %s: %s\n", arguments[0], std::strerror(cause));
        _exit(cause == ENOENT ? 127 : 126);
    }
    return child;
}

int Supervisor::run(const Words& command) {
    const pid_t child = spawn(command);
    while (true) {
        siginfo_t received{};
        const int number = sigwaitinfo(&handled_, &received);
        // What the terminal sends on a key press has reached the command already.
        const bool fromKey = received.si_code == SI_KERNEL && number != SIGHUP;
        if (number > 0 && number != SIGCHLD && !fromKey) {
            kill(child, number);
        }
        int status = 0;
        for (pid_t ended = 0; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
            if (ended == child) {
                askLeftoversToEnd();
                return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
            }
        }
    }
}

std::vector<pid_t> Supervisor::children() {
    std::vector<pid_t> found;
    rewinddir(proc_);
    while (const dirent* entry = readdir(proc_)) {
        if (const pid_t process = std::atoi(entry->d_name); process > 0 && parentOf(proc_, entry->d_name) == getpid()) {
            found.push_back(process);
        }
    }
    return found;
}

void Supervisor::askLeftoversToEnd() {
    std::set<pid_t> asked;
    for (const double deadline = nowMs() + graceMs; reap() && nowMs() < deadline;) {
        for (const pid_t child : children()) {
            if (asked.insert(child).second) {
                kill(child, SIGTERM);
                kill(child, SIGCONT);
            }
        }
        const timespec pause{0, 50'000'000};
        sigtimedwait(&handled_, nullptr, &pause);
    }
}

} // namespace laptopsim
