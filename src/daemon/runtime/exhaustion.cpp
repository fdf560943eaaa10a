#include "backlightfs/daemon/runtime/exhaustion.hpp"

#include "backlightfs/base/log.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <mutex>
#include <new>

namespace blfs::daemon {
namespace {

constexpr std::string_view outOfMemory = "out of memory";
void* reserveForLastMessage = nullptr;

} // namespace

// Counts unused numbers. Opening spare ones instead would take them from a worker that is opening a display.
bool hasSpareDescriptors(int missing) {
    for (int number = getdtablesize() - 1; number >= 0 && missing > 0; --number) {
        missing -= fcntl(number, F_GETFD) < 0 ? 1 : 0;
    }
    return missing == 0;
}

std::string outOfDescriptors() {
    return fmt::format(
        "out of file descriptors: the limit is {}, and each display takes 6; raise it with LimitNOFILE= or ulimit -n",
        getdtablesize());
}

void prepareForExhaustion() {
    if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    reserveForLastMessage = std::malloc(8192);
    std::set_new_handler([] { exitAtOnce(outOfMemory); });
}

void requireSpareResources(int descriptors) {
    if (!hasSpareDescriptors(descriptors)) {
        exitAtOnce(outOfDescriptors());
    }
    constexpr std::size_t spareBytes = std::size_t{1} << 20;
    void* memory = mmap(nullptr, spareBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        exitAtOnce(outOfMemory);
    }
    munmap(memory, spareBytes);
}

void exitIfExhausted(const Error& error) {
    if (error.code == EMFILE) {
        exitAtOnce(outOfDescriptors());
    }
}

void exitAtOnce(std::string_view cause) {
    // The first thread to come here ends the others; coming twice means that even the message did not fit.
    static std::recursive_mutex first;
    static bool begun = false;
    const std::scoped_lock lock{first};
    if (!std::exchange(begun, true)) {
        std::free(reserveForLastMessage);
        log::write(log::Level::Error, fmt::format("{}; ending, so the kernel's files come back", cause));
    }
    _exit(1);
}

} // namespace blfs::daemon
