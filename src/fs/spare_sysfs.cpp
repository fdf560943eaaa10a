#include "backlightfs/fs/spare_sysfs.hpp"

#include "backlightfs/fs/mount_table.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

namespace blfs::fs {
namespace {

constexpr const char* spareBase = "/run/backlightfs-sysfs";
constexpr const char* spareCover = "/run/backlightfs-sysfs/covered";
constexpr const char* spareSysfs = "/run/backlightfs-sysfs/covered/sys";

Failure spareFailure() {
    return systemFailure(errno, "rootless containers cannot mount sysfs while the files are attached: {}", spareBase);
}

// Moves the calling thread to a private mount namespace, so that the spare is never visible before it is covered.
Result<Fd> assembleSpare() {
    // The cover is stacked directly on the mount that holds sysfs. `umount -R` works by path, and this is the only
    // layout in which all its versions unmount the cover first.
    const auto mountEmpty = [](const char* path, unsigned long flags) {
        return mount("tmpfs", path, "tmpfs", MS_NOSUID | MS_NODEV | MS_NOEXEC | flags, "mode=0755,size=0") == 0;
    };
    if (unshare(CLONE_NEWNS) < 0 || mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) < 0 ||
        !mountEmpty(spareBase, 0) || mkdir(spareCover, 0755) < 0 || !mountEmpty(spareCover, 0) ||
        mkdir(spareSysfs, 0755) < 0 || mount("/sys", spareSysfs, nullptr, MS_BIND, nullptr) < 0 ||
        !mountEmpty(spareCover, MS_RDONLY) || !mountEmpty(spareBase, MS_RDONLY | MS_REMOUNT)) {
        return spareFailure();
    }
    Fd copy{open_tree(AT_FDCWD, spareBase, OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_RECURSIVE)};
    return copy ? Result<Fd>{std::move(copy)} : spareFailure();
}

// The rmdir also detaches the copies of the mount in other namespaces.
void unmountSpare() {
    while (umount2(spareBase, MNT_DETACH | UMOUNT_NOFOLLOW) == 0) {
    }
    rmdir(spareBase);
}

} // namespace

bool spareSysfsIsInOrder() {
    if (struct statfs status{}; statfs("/sys", &status) < 0 || status.f_type != SYSFS_MAGIC) {
        return true;
    }
    const auto table = readMountTable();
    const auto isCover = [](const MountEntry& mount) { return mount.path == spareCover && mount.readOnly; };
    return std::ranges::count(table, spareSysfs, &MountEntry::path) > 0 && std::ranges::any_of(table, isCover);
}

Result<> mountSpareSysfs() {
    unmountSpare();
    if (mkdir(spareBase, 0755) < 0 && errno != EEXIST) {
        return spareFailure();
    }
    Result<Fd> assembled;
    std::thread{[&] { assembled = assembleSpare(); }}.join();
    return assembled.and_then([](const Fd& copy) -> Result<> {
        // Private, or unmounting the cover in a chroot's copy of /run would uncover it here.
        if (move_mount(copy.get(), "", AT_FDCWD, spareBase, MOVE_MOUNT_F_EMPTY_PATH) < 0 ||
            mount(nullptr, spareBase, nullptr, MS_REC | MS_PRIVATE, nullptr) < 0) {
            return spareFailure();
        }
        return {};
    });
}

void removeSpareSysfs() {
    if (access(spareBase, F_OK) == 0 && std::ranges::none_of(ourMounts(), &Mount::isAttachment)) {
        unmountSpare();
    }
}

} // namespace blfs::fs
