#include "backlightfs/base/mounts.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/format.h>
#include <libmount.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

namespace blfs {
namespace {

std::optional<unsigned> ownerOf(libmnt_fs* mount) {
    char* value = nullptr;
    std::size_t length = 0;
    return mnt_fs_get_option(mount, "user_id", &value, &length) == 0 ? parseInteger({value, length}) : std::nullopt;
}

} // namespace

// The table is given no cache: with one, libmount would resolve paths, and so wait for a daemon that hangs.
std::vector<MountEntry> readMountTable() {
    const std::unique_ptr<libmnt_table, void (*)(libmnt_table*)> table{mnt_new_table_from_file("/proc/self/mountinfo"),
                                                                       mnt_unref_table};
    const std::unique_ptr<libmnt_iter, void (*)(libmnt_iter*)> place{mnt_new_iter(MNT_ITER_FORWARD), mnt_free_iter};
    std::vector<MountEntry> mounts;
    for (libmnt_fs* mount = nullptr; mnt_table_next_fs(table.get(), place.get(), &mount) == 0;) {
        const dev_t device = mnt_fs_get_devno(mount);
        mounts.push_back({.type = mnt_fs_get_fstype(mount),
                          .device = fmt::format("{}:{}", major(device), minor(device)),
                          .root = mnt_fs_get_root(mount),
                          .path = mnt_fs_get_target(mount),
                          .readOnly = std::string_view{mnt_fs_get_vfs_options(mount)}.starts_with("ro"),
                          .owner = ownerOf(mount)});
    }
    return mounts;
}

std::vector<Mount> ourMounts(const std::function<bool(const Mount&)>& isWanted) {
    std::vector<Mount> mounts;
    for (MountEntry& entry : readMountTable()) {
        Mount mount{std::move(entry)};
        const bool isOurs = mount.type == "fuse.backlightfs" && (mount.owner == 0U || mount.owner == geteuid());
        if (isOurs && (!isWanted || isWanted(mount))) {
            mounts.push_back(std::move(mount));
        }
    }
    return mounts;
}

std::optional<std::string> findDaemonsFolder() {
    const auto mounts = ourMounts();
    const auto attachment = std::ranges::find_if(mounts, &Mount::isAttachment);
    std::optional<std::string> folder;
    for (const Mount& mount : mounts) {
        if (mount.isTree() && (attachment == mounts.end() || mount.device == attachment->device)) {
            folder = mount.path;
        }
    }
    return folder;
}

} // namespace blfs
