#include "backlightfs/fs/event_device.hpp"

#include <cuse_lowlevel.h>
#include <fcntl.h>

namespace blfs::fs {

struct EventDevice::Operations {
    static EventDevice& deviceOf(fuse_req_t request) { return *static_cast<EventDevice*>(fuse_req_userdata(request)); }

    static void open(fuse_req_t request, fuse_file_info* info) {
        EventDevice& device = deviceOf(request);
        const bool toRead = (info->flags & O_ACCMODE) == O_RDONLY;
        const auto handle =
            toRead ? device.clients.open(fuse_req_ctx(request)->uid, [] { return false; }) : std::nullopt;
        if (!handle) {
            fuse_reply_err(request, toRead ? ENFILE : EACCES);
            return;
        }
        info->fh = *handle;
        info->nonseekable = 1;
        device.readers_.try_emplace(info->fh, &device.lines_);
        if (fuse_reply_open(request, info) != 0) {
            close(device, info->fh);
        }
    }

    static void close(EventDevice& device, std::uint64_t handle) {
        device.clients.close(handle);
        device.readers_.erase(handle);
    }

    static LineStream::Reader& waitingReader(fuse_req_t request, const fuse_file_info* info) {
        deviceOf(request).clients.noteWait(info->fh, request);
        return deviceOf(request).readers_.at(info->fh);
    }
};

std::unique_ptr<EventDevice> EventDevice::create(LineStream& lines) {
    auto channel = openFile("/dev/cuse", O_RDWR);
    const auto state = channel ? SharedState::create().and_then(SharedState::map) : errorOf(channel);
    if (!state) {
        return nullptr;
    }
    std::array<const char*, 1> properties{"DEVNAME=backlightfs"};
    const cuse_info about{0, 0, properties.size(), properties.data(), 0};
    cuse_lowlevel_ops operations{};
    operations.open = Operations::open;
    operations.read = [](fuse_req_t request, size_t size, off_t /*offset*/, fuse_file_info* info) {
        Operations::waitingReader(request, info).read(request, size, (info->flags & O_NONBLOCK) == 0);
    };
    operations.poll = [](fuse_req_t request, fuse_file_info* info, fuse_pollhandle* handle) {
        Operations::waitingReader(request, info).poll(request, handle);
    };
    operations.release = [](fuse_req_t request, fuse_file_info* info) {
        Operations::close(Operations::deviceOf(request), info->fh);
        fuse_reply_err(request, 0);
    };
    auto device = std::make_unique<EventDevice>(lines, *state);
    // Not cuse_lowlevel_setup, which would take over the signals.
    const auto create = [&](fuse_args* arguments) {
        return cuse_lowlevel_new(arguments, &about, &operations, device.get());
    };
    device->session_ = Session::on(create, std::move(*channel)).value_or(nullptr);
    return device->session_ ? std::move(device) : nullptr;
}

} // namespace blfs::fs
