// A libfuse filesystem that does nothing: the floor under any FUSE figure. It has one file, `brightness`.
#include "backlightfs/fs/fuse.hpp"

#include <cstdio>
#include <string_view>

namespace {

constexpr double forever = 86400;

struct stat attributesOf(fuse_ino_t inode) {
    struct stat status{};
    status.st_ino = inode;
    status.st_mode = inode == FUSE_ROOT_ID ? S_IFDIR | 0755 : S_IFREG | 0644;
    status.st_size = 4096;
    return status;
}

} // namespace

int main(int count, char** words) {
    fuse_lowlevel_ops operations{};
    operations.lookup = [](fuse_req_t request, fuse_ino_t, const char*) {
        const fuse_entry_param entry{2, 0, attributesOf(2), forever, forever};
        fuse_reply_entry(request, &entry);
    };
    operations.getattr = [](fuse_req_t request, fuse_ino_t inode, fuse_file_info*) {
        const struct stat status = attributesOf(inode);
        fuse_reply_attr(request, &status, forever);
    };
    operations.open = [](fuse_req_t request, fuse_ino_t, fuse_file_info* info) {
        info->direct_io = 1;
        fuse_reply_open(request, info);
    };
    operations.read = [](fuse_req_t request, fuse_ino_t, size_t, off_t offset, fuse_file_info*) {
        const std::string_view text = offset == 0 ? "1\n" : "";
        fuse_reply_buf(request, text.data(), text.size());
    };
    operations.write = [](fuse_req_t request, fuse_ino_t, const char*, size_t size, off_t, fuse_file_info*) {
        fuse_reply_write(request, size);
    };
    fuse_args arguments = FUSE_ARGS_INIT(1, words);
    fuse_session* session = fuse_session_new(&arguments, &operations, sizeof operations, nullptr);
    if (count != 2 || session == nullptr || fuse_session_mount(session, words[1]) != 0) {
        std::fputs("usage: nullfs FOLDER\n", stderr);
        return 2;
    }
    return fuse_session_loop(session) == 0 ? 0 : 1;
}
