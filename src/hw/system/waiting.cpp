#include "backlightfs/hw/system/waiting.hpp"

#include "backlightfs/hw/system/privileged.hpp"

#include <sys/file.h>

#include <condition_variable>
#include <mutex>

namespace blfs::hw {
namespace {

constexpr std::chrono::seconds lockTimeout{3};
constexpr Millis lockRetry{10};

} // namespace

bool waitFor(Millis time, const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock{mutex};
    std::condition_variable_any{}.wait_for(lock, stop, time, [] { return false; });
    return !stop.stop_requested();
}

Result<Fd> openLocked(const std::string& path, int flags, const std::stop_token& stop) {
    auto file = openDevice(path, flags);
    const auto deadline = std::chrono::steady_clock::now() + lockTimeout;
    while (file && flock(file->get(), LOCK_EX | LOCK_NB) != 0) {
        if (errno != EWOULDBLOCK && errno != EINTR) {
            return systemFailure(errno, "cannot lock {}", path);
        }
        if (std::chrono::steady_clock::now() >= deadline) {
            return systemFailure(ETIMEDOUT, "another program keeps {} locked", path);
        }
        if (!waitFor(lockRetry, stop)) {
            return systemFailure(ECANCELED, "waiting for {}", path);
        }
    }
    return file;
}

} // namespace blfs::hw
