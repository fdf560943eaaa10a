#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/fs/spare_sysfs.hpp"

#include <cstdint>
#include <set>
#include <vector>

namespace blfs::fs {

// A kernel device whose files are to be covered.
struct CoveredDevice {
    std::string name;
    std::string syspath;
    std::uint64_t inode = 0;
    bool operator==(const CoveredDevice&) const = default;
};

// The bind mounts that put the tree's files over the kernel's in /sys. Its calls access the tree, so they must not be
// made by the process that serves it.
class Attachment {
public:
    Attachment(std::string folder, std::string device) : folder_{std::move(folder)}, device_{std::move(device)} {}

    // Adds and removes bind mounts to match the arguments, including the class view and the spare sysfs, and restores
    // any that others have unmounted. Continues after a failure, and reports the first.
    [[nodiscard]] Result<> update(const std::vector<CoveredDevice>& devices, bool withClassView);

    // Someone else has unmounted something that `update` would put back.
    [[nodiscard]] bool isDamaged() const;
    [[nodiscard]] bool hasClassView() const { return classView_; }

private:
    [[nodiscard]] std::set<std::string> boundPaths() const;
    [[nodiscard]] Result<> cover(const CoveredDevice& device, const std::set<std::string>& bound) const;
    [[nodiscard]] bool lacksSpareSysfs() const { return maySpareSysfs_ && !spareSysfsIsInOrder(); }

    std::string folder_;
    std::string device_;
    std::vector<CoveredDevice> covered_;
    bool classView_ = false;
    bool maySpareSysfs_ = true;
};

// Removes from /sys the bind mounts of the tree on `device`, or of all trees. Thread-safe; works if the daemon hangs.
[[nodiscard]] Result<> detach(const std::string& device = {});

} // namespace blfs::fs
