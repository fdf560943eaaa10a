#include "core/sandbox.hpp"

#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

namespace laptopsim {
namespace {

namespace fs = std::filesystem;

const std::string stage = scratchFolder + "/tree";
const std::string realProc = scratchFolder + "/proc";
const Words hostDevices{"null", "zero", "full", "random", "urandom", "tty", "fuse"};

template <typename Error = std::runtime_error>
void check(bool succeeded, const std::string& what) {
    if (!succeeded) {
        throw Error("cannot " + what + ": " + std::strerror(errno));
    }
}

void writeFile(const std::string& path, const std::string& text) {
    const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    check<Unavailable>(file >= 0 && write(file, text.data(), text.size()) == std::ssize(text), "write " + path);
    close(file);
}

void mountTmpfs(const std::string& target, const char* options = "mode=755") {
    check<Unavailable>(mount("tmpfs", target.c_str(), "tmpfs", 0, options) == 0, "mount a tmpfs on " + target);
}

void enterNamespaces() {
    const auto user = std::to_string(geteuid());
    const auto group = std::to_string(getegid());
    if (geteuid() != 0 || unshare(CLONE_NEWNS | CLONE_NEWNET) != 0) {
        check<Unavailable>(unshare(CLONE_NEWUSER | CLONE_NEWNS | CLONE_NEWNET) == 0,
                           "make namespaces (run as root, or allow unprivileged user namespaces)");
        writeFile("/proc/self/setgroups", "deny");
        writeFile("/proc/self/uid_map", "0 " + user + " 1");
        writeFile("/proc/self/gid_map", "0 " + group + " 1");
    }
    check<Unavailable>(mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) == 0, "make the mounts private");
}

void raiseLoopback() {
    const int control = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    ifreq interface{};
    std::memcpy(interface.ifr_name, "lo", 3);
    interface.ifr_flags = IFF_UP;
    ioctl(control, SIOCSIFFLAGS, &interface);
    close(control);
}

// Making `name` in the host's folder would change the host, so the folder is rebuilt from binds around it.
void addPrivateFolder(const std::string& parent, const std::string& name) {
    const fs::path copy = scratchFolder + "/copy";
    fs::create_directory(copy);
    mountTmpfs(copy);
    for (const auto& entry : fs::directory_iterator(parent)) {
        const fs::path place = copy / entry.path().filename();
        if (place.filename() == name) {
            continue;
        }
        if (entry.is_symlink()) {
            fs::copy_symlink(entry, place);
            continue;
        }
        if (entry.is_directory()) {
            fs::create_directory(place);
        } else {
            writeFile(place, "");
        }
        bindMount(entry.path(), place);
    }
    fs::create_directory(copy / name);
    // A mount of its own, so that a test can fill it up or make it read-only.
    mountTmpfs(copy / name);
    check(mount(copy.c_str(), parent.c_str(), nullptr, MS_MOVE, nullptr) == 0, "cover " + parent);
}

void relayToRealProc(Tree& tree) {
    fs::create_directory(realProc);
    bindMount("/proc", realProc);
    const auto relay = [&tree](const std::string& name) {
        std::error_code ignored;
        if (tree.find("/proc/" + name) == nullptr && fs::exists(fs::symlink_status(realProc + "/" + name, ignored))) {
            tree.link("/proc/" + name, realProc + "/" + name);
        }
    };
    tree.folder("/proc").refresh = [relay](const std::string& name) {
        if (!name.empty()) {
            relay(name);
            return;
        }
        for (const auto& entry : fs::directory_iterator(realProc)) {
            relay(entry.path().filename());
        }
    };
}

// The host's node may be for root alone. Only real root can make another.
std::string fuseNodeForAll() {
    std::string node = scratchFolder + "/fuse";
    struct stat host{};
    if (stat("/dev/fuse", &host) == 0 && mknod(node.c_str(), S_IFCHR, host.st_rdev) == 0 &&
        chmod(node.c_str(), 0666) == 0) {
        return node;
    }
    return "/dev/fuse";
}

void fillDev(const std::string& dev) {
    for (const auto& name : hostDevices) {
        if (const fs::path source = name == "fuse" ? fuseNodeForAll() : "/dev/" + name; fs::exists(source)) {
            bindMount(source, fs::path(dev) / name);
        }
    }
    // The caller's terminal is not in the new devpts; this keeps a name for it.
    if (const char* terminal = ttyname(STDIN_FILENO)) {
        bindMount(terminal, dev + "/console");
    }
    check(mount("devpts", (dev + "/pts").c_str(), "devpts", 0, "newinstance,ptmxmode=0666,mode=620") == 0,
          "mount /dev/pts");
    if (fs::exists("/dev/shm")) {
        bindMount("/dev/shm", dev + "/shm");
    }
}

} // namespace

void bindMount(const std::string& source, const std::string& target) {
    check(mount(source.c_str(), target.c_str(), nullptr, MS_BIND | MS_REC, nullptr) == 0,
          "bind " + source + " to " + target);
}

Sandbox::Sandbox(Tree& tree, bool relayProc) : relayProc_(relayProc || !fs::exists("/proc/acpi")) {
    enterNamespaces();
    raiseLoopback();
    mountTmpfs("/run");
    const mode_t callersMask = umask(022);
    fs::create_directories(stage);
    fs::create_directory(controlFolder);
    umask(callersMask);
    addPrivateFolder("/etc", "backlightfs");
    addPrivateFolder("/var/lib", "backlightfs");

    for (const auto& path : Words{"/sys", "/proc/acpi", "/dev/pts", "/dev/shm", controlFolder}) {
        tree.folder(path);
    }
    for (const auto& name : hostDevices) {
        tree.file("/dev/" + name, 0666, {});
    }
    tree.file("/dev/console", 0600, {});
    tree.link("/dev/ptmx", "pts/ptmx");
    tree.link("/dev/fd", "/proc/self/fd");
    tree.link("/dev/stdin", "/proc/self/fd/0");
    tree.link("/dev/stdout", "/proc/self/fd/1");
    tree.link("/dev/stderr", "/proc/self/fd/2");
    if (relayProc_) {
        relayToRealProc(tree);
    }
}

int Sandbox::mountTree() {
    const int descriptor = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    check<Unavailable>(descriptor >= 0, "open /dev/fuse (load the fuse module, or give the container that device)");
    const auto options =
        "fd=" + std::to_string(descriptor) + ",rootmode=40000,user_id=0,group_id=0,allow_other,default_permissions";
    check<Unavailable>(
        mount("laptopsim", stage.c_str(), "fuse.laptopsim", MS_NOSUID | MS_NODEV | MS_NOATIME, options.c_str()) == 0,
        "mount a FUSE file system");
    return descriptor;
}

void Sandbox::coverHost() const {
    fillDev(stage + "/dev");
    for (const auto& path : Words{"/sys", "/dev", controlFolder, relayProc_ ? "/proc" : "/proc/acpi"}) {
        bindMount(stage + path, path);
    }
    check(umount2(stage.c_str(), MNT_DETACH) == 0, "unmount " + stage);
}

} // namespace laptopsim
