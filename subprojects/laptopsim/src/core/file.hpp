// What a simulated file implements. Every request may be answered later.
#pragma once

#include "core/loop.hpp"

#include <map>
#include <memory>
#include <string>
#include <string_view>

struct fuse_req;
struct fuse_pollhandle;

namespace laptopsim {

class Request {
public:
    explicit Request(fuse_req* request) : request_(request) {}

    void reply(std::string_view data) const;
    void replyWritten(std::size_t count) const;
    void fail(int code) const;
    // Runs `answer`, and fails the request if that throws Errno.
    void attempt(const Task& answer) const;

private:
    friend class WaitQueue;
    fuse_req* request_;
};

// Requests that sleep until woken or until their caller gets a signal.
class WaitQueue {
public:
    explicit WaitQueue(Loop& loop) : loop_(loop) {}

    void park(Request request, Task resume);
    void wakeAll();

private:
    Loop& loop_;
    std::map<fuse_req*, Task> parked_;
};

// One open file. Its methods may throw Errno in place of answering.
class Handle {
public:
    Handle() = default;
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;
    virtual ~Handle();

    virtual void read(Request request, std::size_t size, std::size_t offset, bool blocking) = 0;
    virtual void write(Request request, std::string_view data) = 0;
    // Gives the bytes that the caller gets back: no more than the size in `command`.
    virtual std::string ioctl(unsigned command, std::uintptr_t argument);
    virtual unsigned pollEvents() const;

    void watch(fuse_pollhandle* poller);
    void wakePoller() const;

private:
    fuse_pollhandle* poller_ = nullptr;
};

} // namespace laptopsim
