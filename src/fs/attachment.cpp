#include "backlightfs/fs/attachment.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"

#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

namespace blfs::fs {
namespace {

Result<> bindOver(const std::string& source, const std::string& target) {
    if (mount(source.c_str(), target.c_str(), nullptr, MS_BIND, nullptr) < 0) {
        return systemFailure(errno, "cannot attach to {}", target);
    }
    return {};
}

bool stillExists(const CoveredDevice& device) {
    struct stat status{};
    return stat(device.syspath.c_str(), &status) == 0 && status.st_ino == device.inode;
}

// `brightness` is bound last, so that a client that can write our value can also read it back.
std::vector<std::string_view> filesToBind(const CoveredDevice& device, const std::set<std::string>& bound) {
    std::vector<std::string_view> files;
    for (auto index = static_cast<std::size_t>(File::Type); index-- > 0;) {
        const std::string path = fmt::format("{}/{}", device.syspath, fileNames.at(index));
        // Older kernels have no `scale`. A new device at the same path must not be covered until the daemon has opened
        // it, or the daemon would write to its own files.
        if (!bound.contains(path) && access(path.c_str(), F_OK) == 0 && stillExists(device)) {
            files.push_back(fileNames.at(index));
        }
    }
    return files;
}

} // namespace

std::set<std::string> Attachment::boundPaths() const {
    std::set<std::string> paths;
    for (const Mount& mount : ourMounts()) {
        if (mount.device == device_) {
            paths.insert(mount.path);
        }
    }
    return paths;
}

Result<> Attachment::cover(const CoveredDevice& device, const std::set<std::string>& bound) const {
    for (const std::string_view file : filesToBind(device, bound)) {
        auto done =
            bindOver(fmt::format("{}/{}/{}", folder_, device.name, file), fmt::format("{}/{}", device.syspath, file));
        // A device may go at any moment.
        if (!done && done.error().code != ENOENT && done.error().code != ENODEV) {
            return done;
        }
    }
    return {};
}

Result<> Attachment::update(const std::vector<CoveredDevice>& devices, bool withClassView) {
    std::erase_if(covered_, [&](const CoveredDevice& device) { return std::ranges::count(devices, device) == 0; });
    Result<> outcome = unmountAll(ourMounts([&](const Mount& mount) {
        const auto isOn = [&](const CoveredDevice& device) { return mount.path.starts_with(device.syspath + '/'); };
        return mount.isAttachment() && mount.device == device_ &&
               (mount.path == classFolder ? !withClassView : std::ranges::none_of(covered_, isOn));
    }));
    if (devices.empty() && !withClassView) {
        removeSpareSysfs();
    } else if (const auto mounted = lacksSpareSysfs() ? mountSpareSysfs() : Result<>{}; !mounted) {
        maySpareSysfs_ = false;
        log::warning("{}", mounted.error().message);
    }
    const auto note = [&](Result<> step) {
        const bool worked = step.has_value();
        outcome = outcome ? std::move(step) : outcome;
        return worked;
    };
    const auto bound = boundPaths();
    covered_.clear();
    for (const CoveredDevice& device : devices) {
        if (note(cover(device, bound))) {
            covered_.push_back(device);
        }
    }
    classView_ = withClassView && (bound.contains(classFolder) ||
                                   note(bindOver(fmt::format("{}/{}", folder_, classViewName), classFolder)));
    return outcome;
}

bool Attachment::isDamaged() const {
    const auto bound = boundPaths();
    const auto isBare = [&](const CoveredDevice& device) { return !filesToBind(device, bound).empty(); };
    return (classView_ && !bound.contains(classFolder)) || std::ranges::any_of(covered_, isBare) ||
           ((classView_ || !covered_.empty()) && lacksSpareSysfs());
}

Result<> detach(const std::string& device) {
    return unmountAll(ourMounts(
        [&](const Mount& mount) { return mount.isAttachment() && (device.empty() || mount.device == device); }));
}

} // namespace blfs::fs
