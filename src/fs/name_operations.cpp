// The tree's names and attributes.
#include "backlightfs/fs/tree.hpp"

namespace blfs::fs {
namespace {

constexpr double forever = 1e9;

// The kernel's files can change owner and mode without notice, so these attributes are never cached.
double attributeTimeout(Node node) {
    return node.kind == Node::Kind::DisplayFile || node.kind == Node::Kind::ViewLink ? 0 : forever;
}

template <int Code>
constexpr auto refuse = [](fuse_req_t request, auto...) { fuse_reply_err(request, Code); };

} // namespace

struct Tree::NameOperations {
    static bool holdsDisplays(fuse_ino_t folder) {
        return Node::of(folder).kind == Node::Kind::Root || Node::of(folder).kind == Node::Kind::ClassView;
    }

    static void lookup(fuse_req_t request, fuse_ino_t parent, const char* name) {
        const auto node = of(request).catalogue_.find(Node::of(parent), name);
        if (node || !holdsDisplays(parent)) {
            return answerLookup(request, parent, node);
        }
        of(request).owner_->onWanted(name, [request, parent, wanted = std::string{name}] {
            answerLookup(request, parent, of(request).catalogue_.find(Node::of(parent), wanted));
        });
    }

    static void answerLookup(fuse_req_t request, fuse_ino_t parent, std::optional<Node> node) {
        const auto status = node ? of(request).catalogue_.attributes(*node) : std::nullopt;
        if (!status) {
            fuse_reply_err(request, ENOENT);
            return;
        }
        fuse_entry_param entry{};
        entry.ino = node->inode();
        entry.attr = *status;
        entry.attr_timeout = attributeTimeout(*node);
        entry.entry_timeout = Node::of(parent).kind == Node::Kind::ClassView ? 0 : forever;
        fuse_reply_entry(request, &entry);
    }

    static void getattr(fuse_req_t request, fuse_ino_t inode, fuse_file_info* /*info*/) {
        const Node node = Node::of(inode);
        if (const auto status = of(request).catalogue_.attributes(node)) {
            fuse_reply_attr(request, &*status, attributeTimeout(node));
        } else {
            fuse_reply_err(request, node.kind == Node::Kind::DisplayFile ? ENODEV : ENOENT);
        }
    }

    // Sizes and times are accepted and change nothing, as on sysfs. The kernel has checked who may do this.
    static void setattr(fuse_req_t request, fuse_ino_t inode, struct stat* wanted, int fields, fuse_file_info* info) {
        const Node node = Node::of(inode);
        if ((fields & (FUSE_SET_ATTR_MODE | FUSE_SET_ATTR_UID | FUSE_SET_ATTR_GID)) != 0) {
            Backend* backend = node.kind == Node::Kind::DisplayFile ? of(request).catalogue_.backend(node) : nullptr;
            if (backend == nullptr) {
                fuse_reply_err(request, EPERM);
                return;
            }
            Ownership owner = backend->ownership(node.file);
            owner.mode = (fields & FUSE_SET_ATTR_MODE) != 0 ? wanted->st_mode & ACCESSPERMS : owner.mode;
            owner.user = (fields & FUSE_SET_ATTR_UID) != 0 ? wanted->st_uid : owner.user;
            owner.group = (fields & FUSE_SET_ATTR_GID) != 0 ? wanted->st_gid : owner.group;
            if (const auto changed = backend->setOwnership(node.file, owner); !changed) {
                fuse_reply_err(request, changed.error().code);
                return;
            }
        }
        const bool accessed = (fields & FUSE_SET_ATTR_ATIME) != 0;
        const bool modified = (fields & (FUSE_SET_ATTR_MTIME | FUSE_SET_ATTR_SIZE)) != 0;
        if (accessed || modified) {
            of(request).noteUse(node, !modified ? Use::Read : accessed ? Use::Touch : Use::Modify);
        }
        getattr(request, inode, info);
    }

    static void readlink(fuse_req_t request, fuse_ino_t inode) {
        if (const auto target = of(request).catalogue_.linkTarget(Node::of(inode), fuse_req_ctx(request)->uid)) {
            fuse_reply_readlink(request, target->c_str());
        } else {
            fuse_reply_err(request, ENOENT);
        }
    }

    static void readdir(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset, fuse_file_info* /*info*/) {
        const auto answer = [=] { answerReaddir(request, inode, size, offset); };
        if (holdsDisplays(inode) && offset == 0) {
            of(request).owner_->onWanted({}, answer);
        } else {
            answer();
        }
    }

    static void answerReaddir(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset) {
        std::vector<Entry> entries = of(request).catalogue_.entries(Node::of(inode));
        if (const fuse_ctx& caller = *fuse_req_ctx(request);
            Node::of(inode).kind == Node::Kind::ClassView &&
            of(request).owner_->mistakesMonitors(caller.uid, caller.pid)) {
            of(request).catalogue_.dropMonitors(entries);
        }
        entries.insert(entries.begin(), {{".", Node::of(inode)}, {"..", Node{}}});
        std::string buffer(std::min<std::size_t>(size, 4096), '\0');
        std::size_t used = 0;
        for (off_t index = offset; index >= 0 && index < std::ssize(entries); ++index) {
            const struct stat status = identityOf(entries[index].node);
            const std::size_t room = buffer.size() - used;
            const std::size_t needed =
                fuse_add_direntry(request, &buffer[used], room, entries[index].name.c_str(), &status, index + 1);
            if (needed > room) {
                break;
            }
            used += needed;
        }
        fuse_reply_buf(request, buffer.data(), used);
    }
};

void Tree::addNameOperations(fuse_lowlevel_ops& operations) {
    operations.lookup = NameOperations::lookup;
    operations.getattr = NameOperations::getattr;
    operations.setattr = NameOperations::setattr;
    operations.readlink = NameOperations::readlink;
    operations.readdir = NameOperations::readdir;
    operations.create = refuse<EACCES>;
    operations.mknod = refuse<EPERM>;
    operations.mkdir = refuse<EPERM>;
    operations.unlink = refuse<EPERM>;
    operations.rmdir = refuse<EPERM>;
    operations.rename = refuse<EPERM>;
    operations.symlink = refuse<EPERM>;
    operations.link = refuse<EPERM>;
}

} // namespace blfs::fs
