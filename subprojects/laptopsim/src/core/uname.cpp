// Preloaded on a laptop with a kernel of its own, so that uname(2) gives the release that /proc shows there.
#include <fcntl.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

extern "C" int uname(utsname* system) noexcept {
    const auto result = static_cast<int>(syscall(SYS_uname, system));
    const int file = result == 0 ? open("/proc/sys/kernel/osrelease", O_RDONLY | O_CLOEXEC) : -1;
    if (file >= 0) {
        // The last byte is a line feed.
        if (const ssize_t count = read(file, system->release, sizeof system->release); count > 0) {
            system->release[count - 1] = '\0';
        }
        close(file);
    }
    return result;
}
