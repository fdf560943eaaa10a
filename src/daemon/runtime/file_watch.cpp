#include "backlightfs/daemon/runtime/file_watch.hpp"

#include <sys/inotify.h>
#include <unistd.h>

#include <array>
#include <cstring>

namespace blfs::daemon {

FileWatch::FileWatch(Loop& loop, std::function<void(std::string_view)> changed)
    : changed_{std::move(changed)}, inotify_{inotify_init1(IN_CLOEXEC | IN_NONBLOCK)}, openError_{errno},
      watch_{loop, inotify_.get(), [this] { drain(); }} {}

Result<> FileWatch::add(const std::string& path, std::uint32_t events) const {
    if (!inotify_ || inotify_add_watch(inotify_.get(), path.c_str(), events) < 0) {
        return systemFailure(inotify_ ? errno : openError_, "cannot watch {}", path);
    }
    return {};
}

void FileWatch::drain() const {
    std::array<char, 4096> block{};
    const ssize_t count = read(inotify_.get(), block.data(), block.size());
    for (ssize_t offset = 0; offset < count;) {
        inotify_event event{};
        std::memcpy(&event, block.data() + offset, sizeof event);
        changed_(event.len > 0 ? block.data() + offset + sizeof event : "");
        offset += static_cast<ssize_t>(sizeof event + event.len);
    }
}

} // namespace blfs::daemon
