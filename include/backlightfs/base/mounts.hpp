#pragma once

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

} // namespace blfs
