#include "backlightfs/fs/attachment_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <thread>

namespace blfs::fs {
namespace {

// Empty for a user who has no private runtime directory.
std::string lockPath() {
    const char* folder = geteuid() == 0 ? "/run" : std::getenv("XDG_RUNTIME_DIR");
    return folder != nullptr ? fmt::format("{}/backlightfs.lock", folder) : "";
}

// The request names its mount namespace, so that a `detach` in another one does not affect this daemon.
std::string mountNamespace() {
    struct stat status{};
    stat("/proc/self/ns/mnt", &status);
    return fmt::format("detached in {}", status.st_ino);
}

} // namespace

Fd lockAttachments(Millis timeout) {
    Fd lock = openFile(lockPath(), O_RDWR | O_CREAT | O_NOFOLLOW).value_or(Fd{});
    const auto deadline = std::chrono::steady_clock::now() + timeout;
    while (lock && flock(lock.get(), LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK &&
           std::chrono::steady_clock::now() < deadline) {
        std::this_thread::sleep_for(Millis{5});
    }
    return lock;
}

void noteDetachRequest(const Fd& lock) {
    const std::string request = mountNamespace();
    clearDetachRequest(lock);
    [[maybe_unused]] const ssize_t written = pwrite(lock.get(), request.data(), request.size(), 0);
}

void clearDetachRequest(const Fd& lock) {
    [[maybe_unused]] const int emptied = ftruncate(lock.get(), 0);
}

bool detachWasRequested() {
    return readAttribute(lockPath()) == mountNamespace();
}

} // namespace blfs::fs
