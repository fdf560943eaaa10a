// Who may use each of a display's files.
#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/served_display.hpp"

#include <grp.h>
#include <sys/stat.h>
#include <unistd.h>

namespace blfs::daemon {
namespace {

using fs::File;

std::optional<gid_t> videoGroup() {
    static const std::optional<gid_t> video = [] {
        const group* entry = getgrnam("video");
        return entry != nullptr ? std::optional{entry->gr_gid} : std::nullopt;
    }();
    return video;
}

bool isRoot() {
    static const bool root = geteuid() == 0;
    return root;
}

} // namespace

// A user's own mount is for that user alone, and writes through logind where the real file would refuse.
int ServedDisplay::realFile(File file) const {
    const auto& files = display_.hardware().files;
    return files && isRoot() && !fs::isInControl(file) ? files->descriptor(nameOf(fs::fileNames, file)) : -1;
}

fs::Ownership ServedDisplay::ownership(File file) const {
    if (struct stat real{}; realFile(file) >= 0 && fstat(realFile(file), &real) == 0) {
        return {real.st_uid, real.st_gid, real.st_mode & ACCESSPERMS};
    }
    if (const auto chosen = owners_.find(file); chosen != owners_.end()) {
        return chosen->second;
    }
    // A trace shows when keys were pressed.
    if (file == File::Trace || file == File::Hold) {
        return {geteuid(), getegid(), file == File::Trace ? 0400U : 0200U};
    }
    if (!fs::isWritable(file)) {
        return {geteuid(), getegid(), 0444};
    }
    if (file != File::Brightness) {
        return ownership(File::Brightness);
    }
    // No udev rule can reach a display that the kernel has no folder for, so it starts as those rules leave the others.
    return isRoot() && videoGroup() ? fs::Ownership{0, *videoGroup(), 0664} : fs::Ownership{geteuid(), getegid(), 0644};
}

Result<> ServedDisplay::setOwnership(File file, const fs::Ownership& wanted) {
    const int real = realFile(file);
    if (real < 0) {
        owners_[file] = wanted;
        return {};
    }
    const fs::Ownership now = ownership(file);
    const bool newOwner = now.user != wanted.user || now.group != wanted.group;
    if ((newOwner && fchown(real, wanted.user, wanted.group) < 0) || fchmod(real, wanted.mode) < 0) {
        return systemFailure(errno, "{}", name());
    }
    return {};
}

} // namespace blfs::daemon
