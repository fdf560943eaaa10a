#include "backlightfs/link/keeper_socket.hpp"

#include "backlightfs/base/programs.hpp"
#include "backlightfs/base/strings.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>

namespace blfs::link {
namespace {

std::string socketFolder() {
    const char* runtime = geteuid() == 0 ? "/run" : std::getenv("XDG_RUNTIME_DIR");
    return runtime != nullptr ? fmt::format("{}/backlightfs-keeper", runtime) : "";
}

ino_t mountNamespaceOf(const char* process) {
    struct stat status{};
    stat(fmt::format("/proc/{}/ns/mnt", process).c_str(), &status);
    return status.st_ino;
}

// A keeper mounts in its own namespace, which must be the caller's. The service's is only a sandbox.
std::string socketNamed(std::string_view name) {
    const ino_t own = mountNamespaceOf("self");
    const std::string where = isService() || own == mountNamespaceOf("1") ? "" : fmt::format("-in-{}", own);
    const std::string folder = socketFolder();
    return folder.empty() ? "" : fmt::format("{}/{}{}", folder, name, where);
}

// With no path, binding to it picks an unused abstract name.
struct SocketAddress {
    explicit SocketAddress(const std::string& path) : size{path.empty() ? socklen_t{sizeof(sa_family_t)} : capacity} {
        address.sun_family = AF_UNIX;
        path.copy(address.sun_path, sizeof address.sun_path - 1);
    }
    [[nodiscard]] sockaddr* get() { return reinterpret_cast<sockaddr*>(&address); }

    static constexpr socklen_t capacity = sizeof(sockaddr_un);
    sockaddr_un address{};
    socklen_t size;
};

Result<Fd> connectToAddress(SocketAddress address) {
    Fd connection{socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0)};
    limitWaiting(connection.get(), 5);
    if (!connection || connect(connection.get(), address.get(), address.size) < 0) {
        return systemFailure(errno, "cannot reach the keeper");
    }
    return connection;
}

// It may outlive this process by far, so it gets neither its session nor any of its files.
Result<> startKeeper(const Fd& listening) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, listening.get(), listeningDescriptor);
    posix_spawn_file_actions_addclosefrom_np(&actions, listeningDescriptor + 1);
    for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        posix_spawn_file_actions_addopen(&actions, standard, "/dev/null", O_RDWR, 0);
    }
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
    const std::string program = programBeside("backlightfs-keeper");
    std::string name = keepersName;
    const std::array<char*, 2> arguments{name.data(), nullptr};
    const int code = posix_spawn(nullptr, program.c_str(), &actions, &attributes, arguments.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return code == 0 ? Result<>{} : systemFailure(code, "cannot start {}", program);
}

} // namespace

bool isService() {
    return std::getenv("BACKLIGHTFS_SERVICE") != nullptr;
}

std::string mountNamespace() {
    return std::to_string(mountNamespaceOf("self"));
}

std::string socketOfAttached() {
    return socketNamed("attached");
}

std::string socketOfFolder(const std::string& folder) {
    return socketNamed(fmt::format("{:016x}", stableHash(folder)));
}

void sendAndWait(const Fd& connection, const Words& request, int seconds) {
    limitWaiting(connection.get(), seconds);
    if (send(connection.get(), request)) {
        static_cast<void>(receive(connection.get()));
    }
}

void tellAllKeepers(const Words& request, int seconds) {
    for (const std::string& name : listFolder(socketFolder())) {
        if (const auto keeper = connectToAddress(SocketAddress{fmt::format("{}/{}", socketFolder(), name)})) {
            sendAndWait(*keeper, request, seconds);
        }
    }
}

Result<Fd> connectOrStart(const std::string& socket) {
    // No other user can open the folder, and so none can hold its lock.
    Fd folder;
    if (!socket.empty() && socket.size() < sizeof(sockaddr_un::sun_path)) {
        mkdir(socketFolder().c_str(), 0700);
        folder = openFile(socketFolder(), O_RDONLY | O_DIRECTORY).value_or(Fd{});
    }
    if (folder) {
        TEMP_FAILURE_RETRY(flock(folder.get(), LOCK_EX));
        if (auto joined = connectToAddress(SocketAddress{socket});
            joined || (joined.error().code != ECONNREFUSED && joined.error().code != ENOENT)) {
            return joined;
        }
        unlink(socket.c_str());
    }
    SocketAddress address{folder ? socket : ""};
    const Fd listening{::socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0)};
    if (bind(listening.get(), address.get(), std::exchange(address.size, SocketAddress::capacity)) < 0 ||
        listen(listening.get(), SOMAXCONN) < 0 || getsockname(listening.get(), address.get(), &address.size) < 0) {
        return systemFailure(errno, "cannot make a socket for the keeper");
    }
    return connectToAddress(address).and_then(
        [&](Fd connection) { return startKeeper(listening).map([&] { return std::move(connection); }); });
}

} // namespace blfs::link
