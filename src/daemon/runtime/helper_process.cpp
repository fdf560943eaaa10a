#include "backlightfs/daemon/runtime/helper_process.hpp"

#include "backlightfs/base/log.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <thread>

namespace blfs::daemon {
namespace {

// A frame is a message's length and then the message. A failure shows at the next read.
void sendFrame(int socket, std::string_view content) {
    const std::string frame = message::encode(content.size()).append(content);
    for (std::string_view rest = frame; !rest.empty();) {
        const ssize_t sent = TEMP_FAILURE_RETRY(send(socket, rest.data(), rest.size(), MSG_NOSIGNAL));
        rest.remove_prefix(sent < 0 ? rest.size() : static_cast<std::size_t>(sent));
    }
}

std::optional<std::string> takeFrame(std::string& received) {
    std::size_t size = 0;
    if (received.size() < sizeof size) {
        return std::nullopt;
    }
    message::Reader{received}(size);
    if (received.size() - sizeof size < size) {
        return std::nullopt;
    }
    std::string content = received.substr(sizeof size, size);
    received.erase(0, sizeof size + size);
    return content;
}

// False once the other end is closed.
bool receiveMore(int socket, int flags, std::string& received) {
    std::array<char, 4096> block{};
    const ssize_t count = TEMP_FAILURE_RETRY(recv(socket, block.data(), block.size(), flags));
    if (count > 0) {
        received.append(block.data(), static_cast<std::size_t>(count));
    }
    return count > 0 || (count < 0 && errno == EAGAIN);
}

} // namespace

Result<std::unique_ptr<HelperProcess>> HelperProcess::start(Loop& loop, const std::string& role,
                                                            bool shareStandardError, Hooks hooks) {
    std::array<int, 2> ends{-1, -1};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) < 0) {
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
    return std::make_unique<HelperProcess>(loop, process, std::move(ours), std::move(hooks));
}

HelperProcess::HelperProcess(Loop& loop, pid_t process, Fd socket, Hooks hooks)
    : process_{process}, socket_{std::move(socket)}, hooks_{std::move(hooks)} {
    watch_.emplace(loop, socket_.get(), [this] { receive(); });
    // Asio has made it non-blocking, and a message may be larger than the socket's buffer.
    fcntl(socket_.get(), F_SETFL, fcntl(socket_.get(), F_GETFL) & ~O_NONBLOCK);
}

HelperProcess::~HelperProcess() {
    if (process_ > 0 && kill(process_, SIGKILL) == 0 && waitpid(process_, nullptr, WNOHANG) == 0) {
        try {
            std::thread{[process = process_] { TEMP_FAILURE_RETRY(waitpid(process, nullptr, 0)); }}.detach();
        } catch (const std::system_error& error) {
            log::warning("a helper process stays as a zombie: {}", error.what());
        }
    }
}

void HelperProcess::killAndWait() {
    kill(process_, SIGKILL);
    for (int waitedMs = 0; waitpid(process_, nullptr, WNOHANG) == 0 && waitedMs < 100; ++waitedMs) {
        std::this_thread::sleep_for(Millis{1});
    }
    process_ = -1;
}

void HelperProcess::send(std::string_view message) const {
    sendFrame(socket_.get(), message);
}

void HelperProcess::receive() {
    if (!receiveMore(socket_.get(), MSG_DONTWAIT, received_)) {
        watch_.reset();
        std::exchange(hooks_.ended, nullptr)();
        return;
    }
    while (const auto frame = takeFrame(received_)) {
        message::Reader reader{*frame};
        hooks_.received(reader);
    }
}

Result<ParentLink> ParentLink::open(const char* name) {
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
    return ParentLink{STDIN_FILENO};
}

bool ParentLink::waitFor(Millis time) const {
    pollfd readable{socket_, POLLIN, 0};
    return TEMP_FAILURE_RETRY(poll(&readable, 1, static_cast<int>(time.count()))) != 0;
}

std::optional<std::string> ParentLink::receive() {
    auto frame = takeFrame(received_);
    while (!frame && receiveMore(socket_, 0, received_)) {
        frame = takeFrame(received_);
    }
    return frame;
}

void ParentLink::send(std::string_view message) const {
    sendFrame(socket_, message);
}

} // namespace blfs::daemon
