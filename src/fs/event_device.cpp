#include "backlightfs/fs/event_device.hpp"

#include "backlightfs/base/file.hpp"

#include <cuse_lowlevel.h>
#include <fcntl.h>

namespace blfs::fs {

struct EventDevice::Operations {
    static EventDevice& deviceOf(fuse_req_t request) { return *static_cast<EventDevice*>(fuse_req_userdata(request)); }

    static void open(fuse_req_t request, fuse_file_info* info) {
        EventDevice& device = deviceOf(request);
        const uid_t user = fuse_req_ctx(request)->uid;
        if ((info->flags & O_ACCMODE) != O_RDONLY) {
            fuse_reply_err(request, EACCES);
        } else if (!device.quota_.take(user)) {
            fuse_reply_err(request, ENFILE);
        } else {
            info->fh = ++device.lastHandle_;
            info->nonseekable = 1;
            device.open_.try_emplace(info->fh, device.lines_, user);
            if (fuse_reply_open(request, info) != 0) {
                close(device, info->fh);
            }
        }
    }

    static void close(EventDevice& device, std::uint64_t handle) {
        device.quota_.giveBack(device.open_.at(handle).user);
        device.clients_.forget(&device.open_.at(handle));
        device.open_.erase(handle);
    }

    static LineStream::Reader& waitingReader(fuse_req_t request, const fuse_file_info* info) {
        OpenDevice& opened = deviceOf(request).open_.at(info->fh);
        deviceOf(request).clients_.noteWait(&opened, request);
        return opened.reader;
    }

    static void read(fuse_req_t request, size_t size, off_t /*offset*/, fuse_file_info* info) {
        waitingReader(request, info).read(request, size, (info->flags & O_NONBLOCK) == 0);
    }

    static void poll(fuse_req_t request, fuse_file_info* info, fuse_pollhandle* handle) {
        waitingReader(request, info).poll(request, handle);
    }

    static void release(fuse_req_t request, fuse_file_info* info) {
        close(deviceOf(request), info->fh);
        fuse_reply_err(request, 0);
    }
};

Result<std::unique_ptr<EventDevice>> EventDevice::create(LineStream& lines, Clients& clients) {
    auto channel = openFile("/dev/cuse", O_RDWR);
    if (!channel) {
        return errorOf(channel);
    }
    std::array<const char*, 1> properties{"DEVNAME=backlightfs"};
    cuse_info info{};
    info.dev_info_argc = properties.size();
    info.dev_info_argv = properties.data();
    cuse_lowlevel_ops operations{};
    operations.open = Operations::open;
    operations.read = Operations::read;
    operations.poll = Operations::poll;
    operations.release = Operations::release;

    auto device = std::make_unique<EventDevice>(lines, clients);
    fuse_args arguments = FUSE_ARGS_INIT(0, nullptr);
    fuse_opt_add_arg(&arguments, "backlightfs");
    fuse_session* session = cuse_lowlevel_new(&arguments, &info, &operations, device.get());
    fuse_opt_free_args(&arguments);
    if (session == nullptr) {
        return failure("libfuse cannot make a CUSE session");
    }
    device->session_.emplace(session);
    // cuse_lowlevel_setup would take over the signals. This form hands the session a descriptor and mounts nothing.
    if (fuse_session_mount(session, fmt::format("/dev/fd/{}", channel->get()).c_str()) != 0) {
        return failure("libfuse does not accept /dev/cuse");
    }
    static_cast<void>(channel->release());
    device->session_->stopBlocking();
    return device;
}

} // namespace blfs::fs
