#pragma once

#define FUSE_USE_VERSION 312
#include <fuse_lowlevel.h>

#include <memory>

namespace blfs::fs {

struct PollHandleDeleter {
    void operator()(fuse_pollhandle* handle) const { fuse_pollhandle_destroy(handle); }
};
using PollHandle = std::unique_ptr<fuse_pollhandle, PollHandleDeleter>;

// Wakes the pollers. The handle is used once; their next poll supplies a new one.
inline void wake(PollHandle& handle) {
    if (handle) {
        fuse_lowlevel_notify_poll(handle.get());
        handle.reset();
    }
}

} // namespace blfs::fs
