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
    static int refusal(Tree& tree, Node node, int flags, const Caller& caller) {
        Backend* backend = node.kind == Node::Kind::DisplayFile ? tree.catalogue_.backend(node) : nullptr;
        if (node.kind == Node::Kind::DisplayFile && backend == nullptr) {
            return ENODEV;
        }
        if (backend == nullptr && node.kind != Node::Kind::Sleep && !tree.owner_->isDaemon()) {
            return noDaemon;
        }
        const int access = flags & O_ACCMODE;
        const bool writable = node.kind == Node::Kind::Command || (backend != nullptr && isWritable(node.file));
        if (node.kind == Node::Kind::Sleep ? access != O_WRONLY : access != O_RDONLY && !writable) {
            return EACCES;
        }
        // A mode cannot name the user of the active session.
        if (node.is(File::Learned) && !tree.owner_->mayChange(caller, backend)) {
            return EACCES;
        }
        // A trace's timestamps count from when it was opened, so it allows only one reader.
        if (node.is(File::Trace)) {
            return backend->trace() == nullptr ? noDaemon : backend->trace()->hasReaders() ? EBUSY : 0;
        }
        return 0;
    }

    static void open(fuse_req_t request, fuse_ino_t inode, fuse_file_info* info) {
        Tree& tree = of(request);
        const Node node = Node::of(inode);
        const Caller caller = callerOf(request);
        tree.clients_.noteCall(request);
        const int code = refusal(tree, node, info->flags, caller);
        const auto isFavoured = [&] { return tree.owner_->mayChange(caller, nullptr); };
        const auto handle = code == 0 ? tree.clients_.open(caller.user, isFavoured) : std::nullopt;
        if (!handle) {
            fuse_reply_err(request, code != 0 ? code : ENFILE);
            return;
        }
        info->fh = *handle;
        info->direct_io = 1;
        info->keep_cache = 1;
        OpenFile& file = tree.open_[info->fh];
        file.node = node;
        file.user = caller.user;
        if (node.kind == Node::Kind::Changes) {
            file.reader = std::make_unique<LineStream::Reader>(&tree.changes_);
        } else if (node.is(File::Trace)) {
            file.reader = std::make_unique<LineStream::Reader>(tree.catalogue_.backend(node)->trace());
            tree.catalogue_.backend(node)->traceOpened();
        }
        info->nonseekable = file.reader ? 1 : 0;
        // An open that was interrupted gets no release.
        if (fuse_reply_open(request, info) != 0) {
            close(tree, info->fh);
        } else {
            tree.noteUse(node, (info->flags & O_ACCMODE) != O_RDONLY ? Use::OpenToWrite : Use::OpenToRead);
        }
    }

    // A file that an earlier server opened is made anew from the request and the shared state.
    static OpenFile& fileOf(Tree& tree, fuse_ino_t inode, const fuse_file_info& info) {
        const auto [found, isInherited] = tree.open_.try_emplace(info.fh);
        OpenFile& file = found->second;
        if (!isInherited) {
            return file;
        }
        const SharedState::File shared = tree.clients_.file(info.fh);
        file.node = Node::of(inode);
        file.user = shared.user;
        file.isInherited = true;
        if (shared.textSize > 0 && shared.textSize <= shared.text.size()) {
            file.snapshot.emplace(shared.text.data(), shared.textSize);
        }
        if (file.node.kind == Node::Kind::Changes) {
            file.reader = std::make_unique<LineStream::Reader>(&tree.changes_, std::string{newServer});
        } else if (file.node.is(File::Trace)) {
            file.reader = std::make_unique<LineStream::Reader>(nullptr);
        }
        return file;
    }

    static void close(Tree& tree, std::uint64_t handle) {
        if (auto closed = tree.open_.extract(handle); closed && !closed.mapped().unseenChange) {
            tree.upToDate_[closed.mapped().node.slot].erase(&closed.mapped());
        }
        tree.clients_.close(handle);
    }

    static void release(fuse_req_t request, fuse_ino_t inode, fuse_file_info* info) {
        if ((info->flags & O_ACCMODE) != O_RDONLY) {
            of(request).noteUse(Node::of(inode), Use::CloseAfterWriting);
        }
        close(of(request), info->fh);
        fuse_reply_err(request, 0);
    }

    static void read(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset, fuse_file_info* info) {
        Tree& tree = of(request);
        OpenFile& file = fileOf(tree, inode, *info);
        SharedState::File& shared = tree.clients_.file(info->fh);
        tree.clients_.noteCall(request);
        if (file.reader) {
            tree.clients_.noteWait(info->fh, request);
            file.reader->read(request, size, (info->flags & O_NONBLOCK) == 0);
            return;
        }
        if (offset > 0 && (file.snapshot || offset == shared.textSize)) {
            replyPart(request, file.snapshot ? std::string_view{*file.snapshot} : "", size, offset);
            return;
        }
        // Capturing `file` is safe: the kernel does not release it until the read is answered.
        auto reply = [&tree, &file, &shared, request, size, offset](const Result<std::string>& text) {
            if (!text) {
                fuse_reply_err(request, text.error().code);
                return;
            }
            file.snapshot = *text;
            shared.textSize = text->size();
            text->copy(shared.text.data(), shared.text.size());
            file.unseenChange = false;
            if (file.node.is(File::ActualBrightness)) {
                tree.upToDate_[file.node.slot].insert(&file);
            }
            replyPart(request, *text, size, offset);
        };
        if (file.isInherited && (file.node.kind == Node::Kind::Command || (offset > 0 && shared.textSize > 0))) {
            fuse_reply_err(request, answerLost);
        } else if (file.node.kind == Node::Kind::Status) {
            reply(tree.owner_->isDaemon() ? Result<std::string>{tree.owner_->status()}
                                          : systemFailure(noDaemon, "the daemon has stopped"));
        } else if (file.node.kind == Node::Kind::Command) {
            // Here and not in the write, so that one user's commands do not wait for each other.
            const Caller caller = callerOf(request);
            tree.owner_->onCommand(caller.user == file.user ? std::exchange(file.written, {}) : "", caller, file.kept,
                                   reply);
        } else if (Backend* backend = tree.catalogue_.backend(file.node)) {
            backend->read(file.node.file, reply);
        } else {
            fuse_reply_err(request, ENODEV);
        }
    }

    static void write(fuse_req_t request, fuse_ino_t inode, const char* data, size_t size, off_t offset,
                      fuse_file_info* info) {
        Tree& tree = of(request);
        OpenFile& file = fileOf(tree, inode, *info);
        file.isInherited = false;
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
            tree.owner_->onSleepHook({data, size}, replyFor(size));
            return;
        }
        tree.clients_.noteCall(request);
        if (file.node.kind == Node::Kind::Command) {
            file.written.assign(data, std::min(size, longestCommand));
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

    static void poll(fuse_req_t request, fuse_ino_t inode, fuse_file_info* info, fuse_pollhandle* handle) {
        Tree& tree = of(request);
        OpenFile& file = fileOf(tree, inode, *info);
        tree.clients_.file(info->fh).pollHandle = tree.session_->pollHandle();
        tree.clients_.noteWait(info->fh, request);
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
