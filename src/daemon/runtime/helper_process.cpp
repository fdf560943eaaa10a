#include "backlightfs/daemon/runtime/helper_process.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/packet_socket.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <thread>

namespace blfs::daemon {
namespace {

// A failure, as for a message larger than the socket's buffer, ends the connection.
void sendMessage(int socket, std::string_view message, int flags) {
    if (TEMP_FAILURE_RETRY(send(socket, message.data(), message.size(), flags | MSG_NOSIGNAL)) < 0) {
        shutdown(socket, SHUT_RDWR);
    }
}

// Empty once the other end is closed, and nothing if no message is there yet.
std::optional<std::string> receiveMessage(int socket, int flags) {
    const ssize_t size = nextPacketSize(socket, flags);
    if (size < 0 && errno == EAGAIN) {
        return std::nullopt;
    }
    std::string message(static_cast<std::size_t>(std::max<ssize_t>(size, 0)), '\0');
    return size > 0 && recv(socket, message.data(), message.size(), 0) == size ? message : "";
}

void reapLater(pid_t process) {
    try {
        std::thread{[process] { TEMP_FAILURE_RETRY(waitpid(process, nullptr, 0)); }}.detach();
    } catch (const std::system_error& error) {
        log::warning("a helper process stays as a zombie: {}", error.what());
    }
}

} // namespace

Result<> HelperProcess::start(const std::string& role, bool shareStandardError) {
    std::array<int, 2> ends{-1, -1};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) < 0) {
        return systemFailure(errno, "cannot start the {} helper", role);
    }
    Fd ours{ends[0]};
    const Fd theirs{ends[1]};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, theirs.get(), STDIN_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    if (!shareStandardError) {
        posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    }
    // Terminals and service managers send these to the whole group, and the daemon needs its helpers while it stops.
    sigset_t blocked;
    sigemptyset(&blocked);
    for (const int signal : {SIGHUP, SIGINT, SIGTERM}) {
        sigaddset(&blocked, signal);
    }
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &blocked);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    std::array<std::string, 3> words{"blfs", "helper", role};
    const std::array<char*, 4> arguments{words[0].data(), words[1].data(), words[2].data(), nullptr};
    pid_t process = -1;
    // This path gives the very same binary, also after an upgrade.
    const int code = posix_spawn(&process, "/proc/self/exe", &actions, &attributes, arguments.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (code != 0) {
        return systemFailure(code, "cannot start the {} helper", role);
    }
    process_ = process;
    socket_ = std::move(ours);
    watch_.emplace(loop_, socket_.get(), [this] { receive(); });
    return {};
}

void HelperProcess::stop(Millis longestWait) {
    watch_.reset();
    socket_ = {};
    const pid_t process = std::exchange(process_, -1);
    if (process <= 0 || kill(process, SIGKILL) < 0) {
        return;
    }
    for (Millis waited{0}; waitpid(process, nullptr, WNOHANG) == 0; ++waited) {
        if (waited >= longestWait) {
            return reapLater(process);
        }
        std::this_thread::sleep_for(Millis{1});
    }
}

void HelperProcess::send(std::string_view message) const {
    sendMessage(socket_.get(), message, MSG_DONTWAIT);
}

void HelperProcess::receive() {
    if (const auto bytes = receiveMessage(socket_.get(), MSG_DONTWAIT); bytes && bytes->empty()) {
        stop();
        ended_();
    } else if (bytes) {
        Message message{*bytes};
        received_(message);
    }
}

Result<> becomeHelper(const char* name) {
    prctl(PR_SET_NAME, name);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    ucred peer{};
    socklen_t size = sizeof peer;
    if (getsockopt(STDIN_FILENO, SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0) {
        return badInput("only the daemon can run its helpers");
    }
    // The daemon died before the signal was asked for.
    if (peer.pid != getppid()) {
        _exit(0);
    }
    return {};
}

bool waitForDaemon(Millis time) {
    pollfd readable{STDIN_FILENO, POLLIN, 0};
    return TEMP_FAILURE_RETRY(poll(&readable, 1, static_cast<int>(time.count()))) != 0;
}

std::optional<Message> receiveFromDaemon() {
    const std::string bytes = receiveMessage(STDIN_FILENO, 0).value_or("");
    return bytes.empty() ? std::nullopt : std::optional<Message>{bytes};
}

void sendToDaemon(std::string_view message) {
    sendMessage(STDIN_FILENO, message, 0);
}

} // namespace blfs::daemon
