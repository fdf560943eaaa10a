#include "backlightfs/daemon/files/file_owners.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"

#include <grp.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

namespace blfs::daemon {
namespace {

bool isMapped(gid_t group) {
    constexpr std::size_t longestMap = 16384; // The kernel allows 340 lines of 33 characters.
    const auto map = readFile("/proc/self/gid_map", longestMap);
    const auto covers = [group](std::string_view line) {
        auto fields = split(line, ' '); // first id inside, first id outside, count
        std::erase(fields, "");
        const std::int64_t index = fields.size() == 3 ? group - parseInteger(fields[0]).value_or(0) : -1;
        return index >= 0 && index < parseInteger(fields[2]).value_or(0);
    };
    // A kernel without user namespaces has no such file.
    return !map || std::ranges::any_of(split(*map, '\n'), covers);
}

} // namespace

using fs::File;

std::optional<gid_t> findVideoGroup() {
    const group* video = getgrnam("video");
    return video != nullptr && isMapped(video->gr_gid) ? std::optional{video->gr_gid} : std::nullopt;
}

FileOwners::FileOwners(std::shared_ptr<hw::SysfsRoute> kernelFiles, std::optional<gid_t> videoGroup) {
    const bool root = geteuid() == 0;
    // A user's own mount is for that user alone, and writes through logind where the kernel's file would refuse.
    kernelFiles_ = root ? std::move(kernelFiles) : nullptr;
    // No udev rule can reach a display that the kernel has no folder for, so it starts as those rules leave the others.
    owners_[File::Brightness] =
        root && videoGroup ? fs::Ownership{0, *videoGroup, 0664} : fs::Ownership{geteuid(), getegid(), 0644};
    owners_[File::Trace] = {geteuid(), getegid(), 0400}; // It shows when keys were pressed.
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
    return fs::isWritable(file) ? get(File::Brightness) : fs::Ownership{geteuid(), getegid(), 0444};
}

Result<> FileOwners::set(File file, const fs::Ownership& wanted) {
    const int real = kernelFile(file);
    if (real < 0) {
        owners_[file] = wanted;
        return {};
    }
    const fs::Ownership now = get(file);
    const bool newOwner = now.user != wanted.user || now.group != wanted.group;
    if ((newOwner && fchown(real, wanted.user, wanted.group) < 0) || fchmod(real, wanted.mode) < 0) {
        return systemFailure(errno, "{}", nameOf(fs::fileNames, file));
    }
    return {};
}

} // namespace blfs::daemon
