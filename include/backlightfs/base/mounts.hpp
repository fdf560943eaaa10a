#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace blfs {

struct MountEntry {
    std::string type;
    std::string device; // "0:42"; the same for a filesystem and all that is bound from it.
    std::string root;   // Within the filesystem.
    std::string path;
    bool readOnly = false;
    std::optional<unsigned> owner; // Of a FUSE mount.
};

// This process's mounts, oldest first; none if the table cannot be read. Does not access the mounts themselves.
[[nodiscard]] std::vector<MountEntry> readMountTable();

// A daemon's tree, or a part that is bound from it.
struct Mount : MountEntry {
    [[nodiscard]] bool isTree() const { return root == "/"; }
    [[nodiscard]] bool isAttachment() const { return !isTree() && path.starts_with("/sys/"); }
};

// Those owned by root or this user, oldest first; other users' cannot be trusted. Does not access them.
[[nodiscard]] std::vector<Mount> ourMounts(const std::function<bool(const Mount&)>& isWanted = {});

// Where the daemon that is attached has its tree, or else the newest daemon.
[[nodiscard]] std::optional<std::string> findDaemonsFolder();

} // namespace blfs
