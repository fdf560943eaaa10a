#pragma once

#include "backlightfs/fs/backend.hpp"
#include "backlightfs/hw/sysfs/sysfs_route.hpp"

namespace blfs::daemon {

// Nothing if there is none, or if this user namespace lacks it: the kernel lets nobody write such a group's files.
[[nodiscard]] std::optional<gid_t> findVideoGroup();

// The owner and mode of each of a display's files. Those that the kernel has too share the kernel's.
class FileOwners {
public:
    FileOwners(std::shared_ptr<hw::SysfsRoute> kernelFiles, std::optional<gid_t> videoGroup);

    [[nodiscard]] fs::Ownership get(fs::File file) const;
    [[nodiscard]] Result<> set(fs::File file, const fs::Ownership& wanted);

private:
    [[nodiscard]] int kernelFile(fs::File file) const;

    std::shared_ptr<hw::SysfsRoute> kernelFiles_;
    std::map<fs::File, fs::Ownership> owners_;
};

} // namespace blfs::daemon
