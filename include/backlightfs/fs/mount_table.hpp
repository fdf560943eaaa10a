#pragma once

#include "backlightfs/base/file.hpp"

namespace blfs::fs {

inline constexpr const char* classFolder = "/sys/class/backlight";

struct Mount {
    std::string device; // "0:42"; the same for a tree and all that is bound from it.
    std::string root;   // Within the tree.
    std::string path;
    unsigned owner = 0;

    [[nodiscard]] bool isTree() const { return root == "/"; }
    [[nodiscard]] bool isAttachment() const { return !isTree() && path.starts_with("/sys/"); }
};

// backlightfs's mounts in the text of a mountinfo file, oldest first.
[[nodiscard]] std::vector<Mount> parseMountTable(std::string_view text);

// The mounts owned by root or this user; other users' cannot be trusted. Does not access the mounts themselves.
[[nodiscard]] std::vector<Mount> ourMounts();

// Lazily, and through fusermount3 if need be.
[[nodiscard]] Result<> unmount(const Mount& mount);

// Unmounts the mounts of daemons that have died.
void clearAbandonedMounts();

// For a dead daemon whose last thread is stuck in a driver, and so keeps /dev/fuse open.
void abortAndUnmount(const std::string& device);

} // namespace blfs::fs
