#include "backlightfs/fs/tree.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/fs/mount_table.hpp"

#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace blfs::fs {
namespace {

void agreeOnFeatures(void* /*tree*/, fuse_conn_info* connection) {
    // Our I/O is a few bytes, uncached; each of these would only add a request or a second code path.
    connection->want &=
        ~(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_SPLICE_READ | FUSE_CAP_ASYNC_DIO | FUSE_CAP_HANDLE_KILLPRIV);
}

// FUSE files are fusefs_t, which a confined logind may not write, so root's tree takes the label of the sysfs folder.
std::string selinuxLabel() {
    std::array<char, 1024> label{};
    const bool wanted = geteuid() == 0 && access("/sys/fs/selinux/enforce", F_OK) == 0;
    return wanted && getxattr(classFolder, "security.selinux", label.data(), label.size() - 1) > 0 ? label.data() : "";
}

// A label may contain commas, so it is quoted for the kernel and its commas are escaped for libfuse.
std::string contextOption(std::string_view label) {
    std::string option = "-ocontext=\"";
    for (const char c : label) {
        option += c == ',' ? "\\," : std::string{c};
    }
    return option + '"';
}

} // namespace

Tree::Tree(std::string folder, std::size_t parametersLimit)
    : folder_{std::move(folder)}, parametersLimit_{parametersLimit} {}

Result<std::unique_ptr<Tree>> Tree::mount(const std::string& folder, std::size_t parametersLimit) {
    auto tree = std::make_unique<Tree>(folder, parametersLimit);
    const std::string label = selinuxLabel();
    auto mounted = tree->mountSession(label);
    if (!mounted && !label.empty()) {
        mounted = tree->mountSession("").map([&] {
            log::warning("SELinux refuses the label {} for the mount, so confined programs may be denied", label);
        });
    }
    if (!mounted) {
        return errorOf(mounted);
    }
    for (const Mount& mount : ourMounts()) {
        tree->device_ = mount.path == folder ? mount.device : tree->device_;
    }
    return tree;
}

Result<> Tree::mountSession(const std::string& label) {
    fuse_lowlevel_ops operations{};
    operations.init = agreeOnFeatures;
    addNameOperations(operations);
    addFileOperations(operations);

    fuse_args arguments = FUSE_ARGS_INIT(0, nullptr);
    fuse_opt_add_arg(&arguments, "backlightfs");
    fuse_opt_add_arg(&arguments, "-ofsname=backlightfs,subtype=backlightfs,default_permissions,noexec,noatime");
    if (geteuid() == 0) {
        fuse_opt_add_arg(&arguments, "-oallow_other");
    }
    if (!label.empty()) {
        fuse_opt_add_arg(&arguments, contextOption(label).c_str());
    }
    fuse_session* session = fuse_session_new(&arguments, &operations, sizeof operations, this);
    fuse_opt_free_args(&arguments);
    if (session == nullptr) {
        return failure("libfuse cannot make a session");
    }
    session_.emplace(session);
    if (fuse_session_mount(session, folder_.c_str()) != 0) {
        return failure("cannot mount {}; `backlightfs doctor` checks FUSE and the permissions", folder_);
    }
    session_->stopBlocking();
    return {};
}

Tree::~Tree() {
    open_.clear();
    // libfuse unmounts by path, and a newer daemon may have mounted there by now.
    const auto isSuccessor = [&](const Mount& mount) { return mount.path == folder_ && mount.device != device_; };
    if (!device_.empty() && std::ranges::none_of(ourMounts(), isSuccessor)) {
        fuse_session_unmount(session_->get());
    }
}

void Tree::replace(std::vector<Listing> displays, std::set<std::string> hidden) {
    std::vector<Backend*> before;
    before.reserve(catalogue_.slots());
    for (std::size_t slot = 0; slot < catalogue_.slots(); ++slot) {
        before.push_back(catalogue_.backend({Node::Kind::Folder, slot}));
    }
    catalogue_.replace(std::move(displays), std::move(hidden));
    for (std::size_t slot = 0; slot < before.size(); ++slot) {
        if (before[slot] == catalogue_.backend({Node::Kind::Folder, slot})) {
            continue;
        }
        // Invalidate only the attributes, which cannot block. The kernel keeps the names but must query each again.
        const Node last{Node::Kind::DisplayFile, slot, File::Trace};
        for (auto inode = Node{Node::Kind::Folder, slot}.inode(); inode <= last.inode(); ++inode) {
            fuse_lowlevel_notify_inval_inode(session_->get(), inode, -1, 0);
        }
        signal(slot);
    }
}

void Tree::changed(const std::string& name) {
    signal(catalogue_.slotOf(name));
}

void Tree::noteUse(Node node, Use use) const {
    if (Backend* backend = node.kind == Node::Kind::DisplayFile ? catalogue_.backend(node) : nullptr) {
        backend->noteUse(node.file, use);
    }
}

void Tree::signal(std::size_t slot) {
    for (OpenFile* file : std::exchange(upToDate_[slot], {})) {
        file->unseenChange = true;
        wake(file->poller);
    }
}

} // namespace blfs::fs
