#include "core/fuse_server.hpp"

#include <fuse_lowlevel.h>

#include <array>
#include <cerrno>
#include <cstdlib>

namespace laptopsim {
namespace {

// The kernel caches names and modes until told otherwise, so that a path walk costs no round trip.
constexpr double cacheSeconds = 1e6;

Node& nodeOf(fuse_req_t request, fuse_ino_t inode) {
    return static_cast<Tree*>(fuse_req_userdata(request))->byInode(inode);
}

template <typename Open>
Open& opened(const fuse_file_info* info) {
    return *reinterpret_cast<Open*>(info->fh); // NOLINT(performance-no-int-to-ptr): how FUSE keeps handles
}

struct stat statusOf(const Node& node) {
    struct stat status{};
    status.st_ino = node.inode;
    status.st_mode = node.mode;
    status.st_nlink = 1;
    status.st_uid = node.owner;
    status.st_gid = node.group;
    status.st_size = S_ISREG(node.mode) ? 4096 : static_cast<off_t>(node.target.size());
    return status;
}

void initialise(void* /*tree*/, fuse_conn_info* connection) {
    connection->want |= connection->capable & FUSE_CAP_CACHE_SYMLINKS;
    connection->want &= ~(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_ASYNC_DIO);
}

void lookUp(fuse_req_t request, fuse_ino_t parent, const char* name) {
    Node& folder = nodeOf(request, parent);
    if (folder.refresh) {
        folder.refresh(name);
    }
    const auto child = folder.children.find(name);
    if (child == folder.children.end()) {
        fuse_reply_err(request, ENOENT);
        return;
    }
    const fuse_entry_param entry{child->second->inode, 0, statusOf(*child->second), cacheSeconds, cacheSeconds};
    fuse_reply_entry(request, &entry);
}

void getStatus(fuse_req_t request, fuse_ino_t inode, fuse_file_info* /*info*/) {
    const auto status = statusOf(nodeOf(request, inode));
    fuse_reply_attr(request, &status, cacheSeconds);
}

void setStatus(fuse_req_t request, fuse_ino_t inode, struct stat* wanted, int fields, fuse_file_info* info) {
    Node& node = nodeOf(request, inode);
    if ((fields & FUSE_SET_ATTR_MODE) != 0) {
        node.mode = (node.mode & S_IFMT) | (wanted->st_mode & ALLPERMS);
    }
    if ((fields & FUSE_SET_ATTR_UID) != 0) {
        node.owner = wanted->st_uid;
    }
    if ((fields & FUSE_SET_ATTR_GID) != 0) {
        node.group = wanted->st_gid;
    }
    getStatus(request, inode, info);
}

void openFile(fuse_req_t request, fuse_ino_t inode, fuse_file_info* info) {
    Request(request).attempt([&] {
        Node& node = nodeOf(request, inode);
        if (node.removed || !node.open) {
            throw Errno{ENODEV};
        }
        node.handles.push_back(node.open(node, info->flags));
        info->fh = reinterpret_cast<std::uintptr_t>(node.handles.back().get());
        info->direct_io = 1;
        fuse_reply_open(request, info);
    });
}

void releaseFile(fuse_req_t request, fuse_ino_t inode, fuse_file_info* info) {
    const Handle* closed = &opened<Handle>(info);
    nodeOf(request, inode).handles.remove_if([closed](const auto& handle) { return handle.get() == closed; });
    fuse_reply_err(request, 0);
}

void readFile(fuse_req_t raw, fuse_ino_t /*inode*/, std::size_t size, off_t offset, fuse_file_info* info) {
    const Request request(raw);
    request.attempt([&] { opened<Handle>(info).read(request, size, offset, (info->flags & O_NONBLOCK) == 0); });
}

void writeFile(fuse_req_t raw, fuse_ino_t /*inode*/, const char* data, std::size_t size, off_t /*offset*/,
               fuse_file_info* info) {
    const Request request(raw);
    request.attempt([&] { opened<Handle>(info).write(request, {data, size}); });
}

void controlFile(fuse_req_t request, fuse_ino_t /*inode*/, unsigned command, void* argument, fuse_file_info* info,
                 unsigned flags, const void* input, std::size_t inputSize, std::size_t /*outputSize*/) {
    Request(request).attempt([&] {
        if ((flags & FUSE_IOCTL_DIR) != 0) {
            throw Errno{ENOTTY};
        }
        const std::string_view bytes(static_cast<const char*>(input), inputSize);
        opened<Handle>(info).ioctl(Request(request),
                                   {command, reinterpret_cast<std::uintptr_t>(argument), std::string(bytes)});
    });
}

void pollFile(fuse_req_t request, fuse_ino_t /*inode*/, fuse_file_info* info, fuse_pollhandle* poller) {
    auto& handle = opened<Handle>(info);
    if (poller != nullptr) {
        handle.watch(poller);
    }
    fuse_reply_poll(request, handle.pollEvents());
}

void listFolder(fuse_req_t request, fuse_ino_t inode, std::size_t size, off_t offset, fuse_file_info* /*info*/) {
    Node& folder = nodeOf(request, inode);
    if (folder.refresh && offset == 0) {
        folder.refresh("");
    }
    std::vector<std::pair<std::string, Node*>> entries{{".", &folder}, {"..", folder.parent}};
    entries.insert(entries.end(), folder.children.begin(), folder.children.end());
    std::string buffer(size, '\0');
    std::size_t used = 0;
    for (auto index = offset; index < std::ssize(entries); ++index) {
        const auto& [name, node] = entries[index];
        const auto status = statusOf(*node);
        const auto needed = fuse_add_direntry(request, &buffer[used], size - used, name.c_str(), &status, index + 1);
        if (needed > size - used) {
            break;
        }
        used += needed;
    }
    fuse_reply_buf(request, buffer.data(), used);
}

template <int Code, typename... Arguments>
void refuse(fuse_req_t request, Arguments... /*arguments*/) {
    fuse_reply_err(request, Code);
}

fuse_lowlevel_ops operations() {
    fuse_lowlevel_ops table{};
    table.init = initialise;
    table.lookup = lookUp;
    table.getattr = getStatus;
    table.setattr = setStatus;
    table.readlink = [](fuse_req_t request, fuse_ino_t inode) {
        fuse_reply_readlink(request, nodeOf(request, inode).target.c_str());
    };
    table.open = openFile;
    table.release = releaseFile;
    table.read = readFile;
    table.write = writeFile;
    table.ioctl = controlFile;
    table.poll = pollFile;
    table.readdir = listFolder;
    table.create = refuse<EACCES>;
    table.mknod = refuse<EPERM>;
    table.mkdir = refuse<EPERM>;
    table.unlink = refuse<EPERM>;
    table.rmdir = refuse<EPERM>;
    table.symlink = refuse<EPERM>;
    table.rename = refuse<EPERM>;
    return table;
}

// Expiring a name, unlike invalidating it, leaves mounts below it until the next look-up, as sysfs does.
void forgetName(fuse_session* session, fuse_ino_t folder, const std::string& name) {
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 16)
    const int status = fuse_lowlevel_notify_expire_entry(session, folder, name.c_str(), name.size());
#else
    const int status =
        fuse_lowlevel_notify_expire_entry(session, folder, name.c_str(), name.size(), FUSE_LL_EXPIRE_ONLY);
#endif
    if (status == -ENOSYS) {
        fuse_lowlevel_notify_inval_entry(session, folder, name.c_str(), name.size());
    }
}

} // namespace

FuseServer::FuseServer(Loop& loop, Tree& tree, int descriptor) : loop_(loop), tree_(tree) {
    std::string program = "laptopsim";
    std::array<char*, 1> words{program.data()};
    fuse_args arguments{1, words.data(), 0};
    const auto table = operations();
    session_ = fuse_session_new(&arguments, &table, sizeof table, &tree);
    fuse_opt_free_args(&arguments);
    if (session_ == nullptr || fuse_session_mount(session_, ("/dev/fd/" + std::to_string(descriptor)).c_str()) != 0) {
        throw std::runtime_error("libfuse refused to start a session");
    }
    // A caller that is killed takes its request back, possibly between poll and read.
    fcntl(descriptor, F_SETFL, O_NONBLOCK);
    tree.onRemoved = [this](const Node& folder, const std::string& name) {
        loop_.offLoop([this, inode = folder.inode, name] { forgetName(session_, inode, name); });
    };
    loop.start(descriptor, [this] { serveOne(); });
}

FuseServer::~FuseServer() {
    loop_.stop();
    tree_.onRemoved = nullptr;
    tree_.closeAll();
    fuse_session_destroy(session_);
    std::free(buffer_);
}

void FuseServer::serveOne() {
    fuse_buf request{};
    request.mem = buffer_;
    if (fuse_session_receive_buf(session_, &request) > 0) {
        fuse_session_process_buf(session_, &request);
    }
    buffer_ = request.mem;
}

} // namespace laptopsim
