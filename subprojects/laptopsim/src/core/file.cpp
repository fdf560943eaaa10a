#include "core/file.hpp"

#include <fuse_lowlevel.h>
#include <poll.h>

#include <cerrno>

namespace laptopsim {

void Request::reply(std::string_view data) const {
    fuse_reply_buf(request_, data.data(), data.size());
}

void Request::replyWritten(std::size_t count) const {
    fuse_reply_write(request_, count);
}

void Request::replyIoctl(Int result, std::string_view output) const {
    fuse_reply_ioctl(request_, static_cast<int>(result), output.data(), output.size());
}

void Request::fail(int code) const {
    fuse_reply_err(request_, code);
}

void Request::attempt(const Task& answer) const {
    try {
        answer();
    } catch (const Errno& error) {
        fail(error.code);
    }
}

void WaitQueue::park(Request request, Task resume) {
    parked_.emplace(request.request_, std::move(resume));
    const auto onSignal = [](fuse_req_t interrupted, void* self) {
        // libfuse holds the request's lock here, so the answer has to come later.
        auto* queue = static_cast<WaitQueue*>(self);
        queue->loop_.post([queue, interrupted] {
            if (queue->parked_.erase(interrupted) > 0) {
                fuse_reply_err(interrupted, EINTR);
            }
        });
    };
    fuse_req_interrupt_func(request.request_, onSignal, this);
}

void WaitQueue::wakeAll() {
    for (const auto& [request, resume] : std::exchange(parked_, {})) {
        Request(request).attempt(resume);
    }
}

Handle::~Handle() {
    watch(nullptr);
}

void Handle::ioctl(Request /*request*/, const Ioctl& /*call*/) {
    throw Errno{ENOTTY};
}

unsigned Handle::pollEvents() const {
    return POLLIN | POLLOUT | POLLRDNORM | POLLWRNORM;
}

void Handle::watch(fuse_pollhandle* poller) {
    if (poller_ != nullptr) {
        fuse_pollhandle_destroy(poller_);
    }
    poller_ = poller;
}

void Handle::wakePoller() const {
    if (poller_ != nullptr) {
        fuse_lowlevel_notify_poll(poller_);
    }
}

} // namespace laptopsim
