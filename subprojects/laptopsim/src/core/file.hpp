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
    // `output` goes back to the caller's buffer: no more than the size in the command.
    void replyIoctl(Int result, std::string_view output = {}) const;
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

struct Ioctl {
    unsigned command;
    std::uintptr_t argument;
    // The caller's buffer, if the command says that it is written to the device.
    std::string input;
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
    virtual void ioctl(Request request, const Ioctl& call);
    virtual unsigned pollEvents() const;

    void watch(fuse_pollhandle* poller);
    void wakePoller() const;

private:
    fuse_pollhandle* poller_ = nullptr;
};

} // namespace laptopsim
