#include "backlightfs/daemon/exhaustion.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/log.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <mutex>
#include <new>

namespace blfs::daemon {
namespace {

constexpr std::string_view outOfMemory = "out of memory";
void* roomForLastWords = nullptr;

} // namespace

void prepareForExhaustion() {
    if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    roomForLastWords = std::malloc(8192);
    std::set_new_handler([] { abandon(outOfMemory); });
}

void requireSpareResources() {
    std::array<Fd, 12> spares;
    for (Fd& spare : spares) {
        spare = Fd{fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0)};
        if (rlimit files{}; !spare && getrlimit(RLIMIT_NOFILE, &files) == 0) {
            spares = {};
            abandon(fmt::format("out of file descriptors: the limit is {}, and each display takes 7; raise it with "
                                "LimitNOFILE= or ulimit -n",
                                files.rlim_cur));
        }
    }
    constexpr std::size_t spareBytes = std::size_t{1} << 20;
    void* memory = mmap(nullptr, spareBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        abandon(outOfMemory);
    }
    munmap(memory, spareBytes);
}

void abandon(std::string_view cause) {
    // The first thread to come here ends the others; coming twice means that even the message did not fit.
    static std::recursive_mutex first;
    static bool begun = false;
    const std::scoped_lock lock{first};
    if (!std::exchange(begun, true)) {
        std::free(roomForLastWords);
        log::write(log::Level::Error, fmt::format("{}; the daemon ends, and the kernel's files come back", cause));
    }
    _exit(1);
}

} // namespace blfs::daemon
