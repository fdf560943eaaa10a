#include "tree_mount.hpp"

#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"
#include "backlightfs/fs/session.hpp"

#include <fcntl.h>
#include <fuse.h>
#include <linux/fuse.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>

namespace blfs::keeper {

Result<std::unique_ptr<TreeMount>> TreeMount::create(const std::string& folder) {
    auto tree = std::make_unique<TreeMount>();
    const auto mountAnew = [&] {
        const char* options = "fsname=backlightfs,subtype=backlightfs,default_permissions,noexec,noatime";
        const bool isRoot = geteuid() == 0;
        tree->channel_ =
            Fd{isRoot ? open("/dev/fuse", O_RDWR | O_CLOEXEC) : fuse_open_channel(folder.c_str(), options)};
        return tree->channel_ && (!isRoot || tree->mountAsRoot(folder));
    };
    // FUSE files are fusefs_t, which a confined logind may not write, so under SELinux they take sysfs's label.
    if (std::array<char, 1024> label{};
        access("/sys/fs/selinux/enforce", F_OK) == 0 &&
        getxattr("/sys/class", "security.selinux", label.data(), label.size() - 1) > 0) {
        tree->label_ = label.data();
    }
    tree->memory = fs::SharedState::create().value_or(Fd{});
    tree->state = fs::SharedState::map(tree->memory).value_or(nullptr);
    const auto dropLabel = [&] { return !(tree->refusedLabel = std::exchange(tree->label_, "")).empty(); };
    if (!tree->state || !(mountAnew() || (dropLabel() && mountAnew())) || !fs::answerInit(tree->channel_)) {
        const auto cause = systemFailure(errno, "cannot mount {}", folder).value();
        return failure("{}; `backlightfs doctor` checks FUSE and the permissions", cause.message);
    }
    tree->noteMounted(folder);
    return tree;
}

Result<> TreeMount::mountAsRoot(const std::string& place) const {
    const auto options = fmt::format("fd={},rootmode=40000,user_id=0,group_id={},allow_other,default_permissions{}",
                                     channel_.get(), getegid(), label_.empty() ? "" : ",context=\"" + label_ + '"');
    if (mount("backlightfs", place.c_str(), "fuse.backlightfs", MS_NOSUID | MS_NODEV | MS_NOEXEC | MS_NOATIME,
              options.c_str()) < 0) {
        return systemFailure(errno, "cannot mount {}", place);
    }
    return {};
}

void TreeMount::noteMounted(const std::string& place) {
    folder = place;
    for (const Mount& mount : ourMounts()) {
        device = mount.path == folder ? mount.device : device;
    }
    if (!hold_) {
        hold_ = Fd{open_tree(AT_FDCWD, folder.c_str(), OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC)};
    }
}

Result<> TreeMount::mountAgain(const std::string& place) {
    if (place == folder && isMounted()) {
        return {};
    }
    const auto before = ourMounts([this](const Mount& mount) { return mount.device == device && mount.isTree(); });
    return fs::unmountAll(before).and_then([&] { return mountAsRoot(place); }).map([&] { noteMounted(place); });
}

bool TreeMount::isMounted() const {
    return !ourMounts([this](const Mount& mount) { return mount.device == device && mount.path == folder; }).empty();
}

Result<Fd> TreeMount::newChannel() const {
    auto channel = openFile("/dev/fuse", O_RDWR);
    if (int first = channel_.get(); channel && ioctl(channel->get(), FUSE_DEV_IOC_CLONE, &first) < 0) {
        return systemFailure(errno, "cannot share /dev/fuse with the daemon");
    }
    return channel;
}

void TreeMount::letGoUnlessWatched(const std::map<std::string, std::string>& displays) {
    using Kind = fs::Node::Kind;
    // Any reconfiguring makes the kernel forget the files that nothing uses.
    fsconfig(Fd{fspick(hold_.get(), "", FSPICK_EMPTY_PATH | FSPICK_CLOEXEC)}.get(), FSCONFIG_CMD_RECONFIGURE, nullptr,
             nullptr, 0);
    bool isWatched = fs::isCached(channel_, fs::Node{Kind::ClassView}.inode());
    for (const auto& [name, lastLine] : displays) {
        const std::uint64_t slot = fs::Node::slotOf(name);
        const std::uint64_t last = fs::Node{Kind::DisplayFile, slot, fs::File::Type}.inode();
        for (std::uint64_t inode = fs::Node{Kind::Folder, slot}.inode(); hold_ && inode <= last; ++inode) {
            isWatched = isWatched || fs::isCached(channel_, inode);
        }
    }
    if (!isWatched) {
        hold_ = {};
    }
}

} // namespace blfs::keeper
