// Operations on open files. Without flush and fsync, the kernel treats those as successful and stops sending them.
#include "backlightfs/fs/tree.hpp"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>

namespace blfs::fs {
namespace {

constexpr std::size_t sysfsPage = 4096;

void replyPart(fuse_req_t request, std::string_view text, std::size_t size, off_t offset) {
    const std::string_view part = text.substr(std::min(text.size(), static_cast<std::size_t>(offset)), size);
    fuse_reply_buf(request, part.data(), part.size());
}

Caller callerOf(fuse_req_t request) {
    const fuse_ctx& caller = *fuse_req_ctx(request);
    const auto isInGroup = [request, own = caller.gid](gid_t group) {
        std::vector<gid_t> groups(static_cast<std::size_t>(std::max(0, fuse_req_getgroups(request, 0, nullptr))), own);
        fuse_req_getgroups(request, static_cast<int>(groups.size()), groups.data());
        return group == own || std::ranges::count(groups, group) > 0;
    };
    return {caller.uid, caller.pid, isInGroup};
}

} // namespace

struct Tree::FileOperations {
    static int refusal(Tree& tree, Node node, int flags, uid_t user) {
        const bool isDisplays = node.kind == Node::Kind::DisplayFile;
        if (isDisplays && tree.catalogue_.backend(node) == nullptr) {
            return ENODEV;
        }
        const int access = flags & O_ACCMODE;
        const bool writable = node.kind == Node::Kind::Command || (isDisplays && isWritable(node.file));
        if (node.kind == Node::Kind::Sleep ? access != O_WRONLY : access != O_RDONLY && !writable) {
            return EACCES;
        }
        // A trace's timestamps count from when it was opened, so it allows only one reader.
        if (node.is(File::Trace) && tree.catalogue_.backend(node)->trace().hasReaders()) {
            return EBUSY;
        }
        return tree.quota_.take(user) ? 0 : ENFILE;
    }

    static void open(fuse_req_t request, fuse_ino_t inode, fuse_file_info* info) {
        Tree& tree = of(request);
        const Node node = Node::of(inode);
        const uid_t user = fuse_req_ctx(request)->uid;
        tree.clients_.noteCall(request);
        if (const int code = refusal(tree, node, info->flags, user); code != 0) {
            fuse_reply_err(request, code);
            return;
        }
        info->fh = ++tree.lastHandle_;
        info->direct_io = 1;
        info->keep_cache = 1;
        OpenFile& file = tree.open_[info->fh];
        file.node = node;
        file.user = user;
        file.forWriting = (info->flags & O_ACCMODE) != O_RDONLY;
        tree.noteUse(node, file.forWriting ? Use::OpenToWrite : Use::OpenToRead);
        if (node.kind == Node::Kind::Changes) {
            file.reader = std::make_unique<LineStream::Reader>(tree.changes_);
        } else if (node.is(File::Trace)) {
            file.reader = std::make_unique<LineStream::Reader>(tree.catalogue_.backend(node)->trace());
            tree.catalogue_.backend(node)->traceOpened();
        }
        info->nonseekable = file.reader ? 1 : 0;
        // An open that was interrupted gets no release.
        if (fuse_reply_open(request, info) != 0) {
            close(tree, info->fh);
        }
    }

    static void close(Tree& tree, std::uint64_t handle) {
        OpenFile& file = tree.open_.at(handle);
        if (file.forWriting) {
            tree.noteUse(file.node, Use::CloseAfterWriting);
        }
        if (!file.unseenChange) {
            tree.upToDate_[file.node.slot].erase(&file);
        }
        tree.quota_.giveBack(file.user);
        tree.clients_.forget(&file);
        tree.open_.erase(handle);
    }

    static void release(fuse_req_t request, fuse_ino_t /*inode*/, fuse_file_info* info) {
        close(of(request), info->fh);
        fuse_reply_err(request, 0);
    }

    static void read(fuse_req_t request, fuse_ino_t /*inode*/, size_t size, off_t offset, fuse_file_info* info) {
        Tree& tree = of(request);
        OpenFile& file = tree.open_.at(info->fh);
        tree.clients_.noteCall(request);
        if (file.reader) {
            tree.clients_.noteWait(&file, request);
            file.reader->read(request, size, (info->flags & O_NONBLOCK) == 0);
            return;
        }
        if (offset > 0 && file.snapshot) {
            replyPart(request, *file.snapshot, size, offset);
            return;
        }
        // Capturing `file` is safe: the kernel does not release it until the read is answered.
        auto reply = [&tree, &file, request, size, offset](const Result<std::string>& text) {
            if (!text) {
                fuse_reply_err(request, text.error().code);
                return;
            }
            file.snapshot = *text;
            file.unseenChange = false;
            if (file.node.is(File::ActualBrightness)) {
                tree.upToDate_[file.node.slot].insert(&file);
            }
            replyPart(request, *text, size, offset);
        };
        if (file.node.kind == Node::Kind::Status) {
            reply(tree.owner_->status());
        } else if (file.node.kind == Node::Kind::Command) {
            // Here and not in the write, since the kernel lets only one writer into a file at a time.
            const Caller caller = callerOf(request);
            tree.owner_->onCommand(caller.user == file.user ? std::exchange(file.written, {}) : "", caller, file.kept,
                                   reply);
        } else if (Backend* backend = tree.catalogue_.backend(file.node)) {
            backend->read(file.node.file, reply);
        } else {
            fuse_reply_err(request, ENODEV);
        }
    }

    static void write(fuse_req_t request, fuse_ino_t /*inode*/, const char* data, size_t size, off_t offset,
                      fuse_file_info* info) {
        Tree& tree = of(request);
        OpenFile& file = tree.open_.at(info->fh);
        const auto replyFor = [request](std::size_t taken) {
            return [request, taken](const Result<>& done) {
                if (done) {
                    fuse_reply_write(request, taken);
                } else {
                    fuse_reply_err(request, done.error().code);
                }
            };
        };
        if (file.node.kind == Node::Kind::Sleep) {
            tree.owner_->onSleepHook({data, size}, fuse_req_ctx(request)->pid, replyFor(size));
            return;
        }
        tree.clients_.noteCall(request);
        if (file.node.kind == Node::Kind::Command) {
            file.written.assign(data, std::min(size, sysfsPage));
            fuse_reply_write(request, file.written.size());
            return;
        }
        Backend* backend = tree.catalogue_.backend(file.node);
        if (backend == nullptr) {
            fuse_reply_err(request, ENODEV);
            return;
        }
        std::string_view text{data, std::min(size, sysfsPage)};
        if (file.node.is(File::Parameters)) {
            file.written.resize(offset == 0 ? 0 : file.written.size());
            if (file.written.size() + size > tree.parametersLimit_) {
                fuse_reply_err(request, EFBIG);
                return;
            }
            text = file.written.append(data, size);
        } else {
            size = text.size();
        }
        backend->write(file.node.file, text, callerOf(request), replyFor(size));
    }

    static void poll(fuse_req_t request, fuse_ino_t /*inode*/, fuse_file_info* info, fuse_pollhandle* handle) {
        OpenFile& file = of(request).open_.at(info->fh);
        of(request).clients_.noteWait(&file, request);
        if (file.reader) {
            file.reader->poll(request, handle);
            return;
        }
        if (handle != nullptr) {
            file.poller.reset(handle);
        }
        const bool news = file.unseenChange && file.node.is(File::ActualBrightness);
        fuse_reply_poll(request, POLLIN | POLLOUT | POLLRDNORM | POLLWRNORM | (news ? POLLPRI | POLLERR : 0));
    }
};

void Tree::addFileOperations(fuse_lowlevel_ops& operations) {
    operations.open = FileOperations::open;
    operations.release = FileOperations::release;
    operations.read = FileOperations::read;
    operations.write = FileOperations::write;
    operations.poll = FileOperations::poll;
}

} // namespace blfs::fs
