#include "backlightfs/fs/attachment.hpp"

#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"

#include <sys/mount.h>
#include <sys/stat.h>

#include <algorithm>

namespace blfs::fs {
namespace {

Result<> bindOver(const std::string& source, const std::string& target) {
    if (mount(source.c_str(), target.c_str(), nullptr, MS_BIND, nullptr) < 0) {
        return systemFailure(errno, "cannot attach to {}", target);
    }
    return {};
}

template <typename Predicate>
Result<> unmountWhere(Predicate unwanted) {
    auto mounts = ourMounts();
    std::ranges::reverse(mounts);
    Result<> outcome;
    for (const Mount& mount : mounts) {
        if (auto done = mount.isAttachment() && unwanted(mount) ? unmount(mount) : Result<>{}; outcome) {
            outcome = std::move(done);
        }
    }
    return outcome;
}

bool stillExists(const CoveredDevice& device) {
    struct stat status{};
    return stat(device.syspath.c_str(), &status) == 0 && status.st_ino == device.inode;
}

} // namespace

Result<> Attachment::cover(const CoveredDevice& device) const {
    // `brightness` goes last: whoever can write our value can then also read it back.
    for (auto index = static_cast<std::size_t>(File::Type); index-- > 0;) {
        const std::string_view file = fileNames.at(index);
        auto bound =
            bindOver(fmt::format("{}/{}/{}", folder_, device.name, file), fmt::format("{}/{}", device.syspath, file));
        // Older kernels have no `scale`, and a device may go at any moment.
        if (!bound && bound.error().code != ENOENT && bound.error().code != ENODEV) {
            return bound;
        }
    }
    return {};
}

Result<> Attachment::update(const std::vector<CoveredDevice>& devices, bool withClassView) {
    std::erase_if(covered_, [&](const CoveredDevice& device) { return std::ranges::count(devices, device) == 0; });
    Result<> outcome = unmountWhere([&](const Mount& mount) {
        const auto isOn = [&](const CoveredDevice& device) { return mount.path.starts_with(device.syspath + '/'); };
        return mount.device == device_ &&
               (mount.path == classFolder ? !withClassView : std::ranges::none_of(covered_, isOn));
    });
    const auto note = [&](Result<> step) {
        const bool worked = step.has_value();
        outcome = outcome ? std::move(step) : outcome;
        return worked;
    };
    for (const CoveredDevice& device : devices) {
        if (std::ranges::count(covered_, device) == 0 && note(cover(device))) {
            covered_.push_back(device);
        }
    }
    classView_ =
        withClassView && (classView_ || note(bindOver(fmt::format("{}/{}", folder_, classViewName), classFolder)));
    return outcome;
}

bool Attachment::wasDetached() const {
    const auto mounts = ourMounts();
    const auto isBound = [&](const std::string& path) {
        return std::ranges::any_of(mounts,
                                   [&](const Mount& mount) { return mount.device == device_ && mount.path == path; });
    };
    return (classView_ && !isBound(classFolder)) || std::ranges::any_of(covered_, [&](const CoveredDevice& device) {
               return !isBound(device.syspath + "/brightness") && stillExists(device);
           });
}

Result<> detach(const std::string& device) {
    return unmountWhere([&](const Mount& mount) { return device.empty() || mount.device == device; });
}

} // namespace blfs::fs
