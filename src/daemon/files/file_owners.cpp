#include "backlightfs/daemon/files/file_owners.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/runtime/confinement.hpp"
#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/hw/system/privileged.hpp"

#include <grp.h>
#include <sys/stat.h>
#include <unistd.h>

namespace blfs::daemon {
using fs::File;

Mounter Mounter::find() {
    const auto* video = getgrnam("video");
    return {geteuid(), getegid(),
            video != nullptr && isMapped("gid_map", video->gr_gid) ? std::optional{video->gr_gid} : std::nullopt};
}

bool Mounter::letsWrite(const fs::Caller& caller, const fs::Ownership& file) const {
    if (is(caller) || hw::isActiveLocalUser(caller.user)) {
        return true;
    }
    const mode_t bit = caller.user == file.user ? S_IWUSR : caller.isInGroup(file.group) ? S_IWGRP : S_IWOTH;
    return (file.mode & bit) != 0;
}

FileOwners::FileOwners(std::shared_ptr<hw::SysfsRoute> kernelFiles, const Mounter& mounter) : mounter_{mounter} {
    const auto& [user, group, video] = mounter;
    // A user's own mount is for that user alone, and writes through logind where the kernel's file would refuse.
    kernelFiles_ = user == 0 ? std::move(kernelFiles) : nullptr;
    // No udev rule can reach a display that the kernel has no folder for, so it starts as those rules leave the others.
    owners_[File::Brightness] = user == 0 && video ? fs::Ownership{0, *video, 0664} : fs::Ownership{user, group, 0644};
    owners_[File::Trace] = {user, group, 0400}; // It shows when keys were pressed.
}

int FileOwners::kernelFile(File file) const {
    return kernelFiles_ && !fs::isInControl(file) ? kernelFiles_->descriptor(nameOf(fs::fileNames, file)) : -1;
}

fs::Ownership FileOwners::get(File file) const {
    if (struct stat real{}; kernelFile(file) >= 0 && fstat(kernelFile(file), &real) == 0) {
        return {real.st_uid, real.st_gid, real.st_mode & ACCESSPERMS};
    }
    if (const auto chosen = owners_.find(file); chosen != owners_.end()) {
        return chosen->second;
    }
    return fs::isWritable(file) ? get(File::Brightness) : fs::Ownership{mounter_.user, mounter_.group, 0444};
}

Result<> FileOwners::set(File file, const fs::Ownership& wanted) {
    if (kernelFile(file) < 0) {
        owners_[file] = wanted;
        return {};
    }
    return hw::setOwner(fmt::format("{}/{}", kernelFiles_->device().syspath, nameOf(fs::fileNames, file)), wanted.user,
                        wanted.group, wanted.mode);
}

} // namespace blfs::daemon
