#pragma once

#include "backlightfs/fs/backend.hpp"
#include "backlightfs/hw/sysfs/sysfs_route.hpp"

namespace blfs::daemon {

// Who started the daemon, and so owns its files. Find it before privileges are given up and before the loop runs,
// because the group database may be on the network.
struct Mounter {
    uid_t user = 0;
    gid_t group = 0;
    // Nothing if there is none, or if this user namespace lacks it: the kernel lets nobody write such a group's files.
    std::optional<gid_t> videoGroup;

    [[nodiscard]] static Mounter find();
    [[nodiscard]] bool is(const fs::Caller& caller) const { return caller.user == 0 || caller.user == user; }
    // By the file's mode, or as the user of the active session.
    [[nodiscard]] bool letsWrite(const fs::Caller& caller, const fs::Ownership& file) const;
};

// The owner and mode of each of a display's files. Those that the kernel has too share the kernel's.
class FileOwners {
public:
    FileOwners(std::shared_ptr<hw::SysfsRoute> kernelFiles, const Mounter& mounter);

    [[nodiscard]] fs::Ownership get(fs::File file) const;
    [[nodiscard]] Result<> set(fs::File file, const fs::Ownership& wanted);

private:
    [[nodiscard]] int kernelFile(fs::File file) const;

    std::shared_ptr<hw::SysfsRoute> kernelFiles_;
    Mounter mounter_;
    std::map<fs::File, fs::Ownership> owners_;
};

} // namespace blfs::daemon
