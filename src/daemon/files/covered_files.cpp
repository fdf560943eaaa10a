#include "backlightfs/daemon/files/covered_files.hpp"

#include "backlightfs/base/strings.hpp"

#include <fcntl.h>
#include <sys/stat.h>

namespace blfs::daemon {
namespace {

// The file's own path now leads to ours.
Fd reopen(int descriptor, int access) {
    return Fd{open(fmt::format("/proc/self/fd/{}", descriptor).c_str(), access | O_CLOEXEC)};
}

// A new atime alone raises IN_ACCESS, an mtime IN_MODIFY, and both IN_ATTRIB.
void renewTimes(int descriptor, bool accessed, bool modified) {
    const std::array<timespec, 2> times{
        {{0, accessed ? UTIME_NOW : UTIME_OMIT}, {0, modified ? UTIME_NOW : UTIME_OMIT}}};
    futimens(descriptor, times.data());
}

} // namespace

void CoveredFiles::repeat(fs::File file, fs::Use use) {
    const int covered =
        kernelFiles_ && fs::isAttached(file) ? kernelFiles_->descriptor(nameOf(fs::fileNames, file)) : -1;
    if (covered < 0) {
        return;
    }
    switch (use) {
    case fs::Use::OpenToRead:
        // Closed at once. FUSE tells of a close late, which would wake a bar that has just read, again and again.
        reopen(covered, O_RDONLY);
        break;
    case fs::Use::OpenToWrite:
    case fs::Use::CloseAfterWriting:
        if (!openForWriting_.contains(file)) {
            openForWriting_.emplace(file, reopen(covered, O_WRONLY));
        }
        if (use == fs::Use::CloseAfterWriting) {
            openForWriting_.erase(file);
        }
        break;
    case fs::Use::Read:
    case fs::Use::Modify:
    case fs::Use::Touch:
        renewTimes(covered, use != fs::Use::Modify, use != fs::Use::Read);
        break;
    }
}

} // namespace blfs::daemon
