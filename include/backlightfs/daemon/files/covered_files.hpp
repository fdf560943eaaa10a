#pragma once

#include "backlightfs/fs/backend.hpp"
#include "backlightfs/hw/sysfs/sysfs_route.hpp"

namespace blfs::daemon {

// inotify tells a folder's watchers only of the folder's own files, and not of those that are mounted over them. So
// each use of our files is repeated on the kernel's, in a way that reaches no driver.
class CoveredFiles {
public:
    // With null it does nothing.
    explicit CoveredFiles(std::shared_ptr<hw::SysfsRoute> kernelFiles) : kernelFiles_{std::move(kernelFiles)} {}

    void repeat(fs::File file, fs::Use use);

private:
    std::shared_ptr<hw::SysfsRoute> kernelFiles_;
    std::map<fs::File, Fd> openForWriting_; // One for all writers, so that they cannot use up our descriptors.
};

} // namespace blfs::daemon
