#include "backlightfs/fs/session.hpp"

#include <fcntl.h>
#include <linux/fuse.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <new>

namespace blfs::fs {
namespace {

constexpr std::uint32_t agreedMinorVersion = 31;
constexpr std::uint32_t longestWrite = 128 * 1024;
constexpr std::uint32_t agreedFeatures = FUSE_ATOMIC_O_TRUNC | FUSE_BIG_WRITES | FUSE_PARALLEL_DIROPS;
constexpr std::uint64_t requestNumberStep = 2;

template <typename Part>
Part partOf(std::string_view request, std::size_t offset = 0) {
    Part part{};
    request.substr(offset).copy(reinterpret_cast<char*>(&part), sizeof part);
    return part;
}

template <typename Part>
std::string bytesOf(const Part& part) {
    return {reinterpret_cast<const char*>(&part), sizeof part};
}

// With `request` 0, `status` is the kind of a notification.
bool tellKernel(int channel, std::uint64_t request, int status, const std::string& body = {}) {
    const auto size = static_cast<std::uint32_t>(sizeof(fuse_out_header) + body.size());
    return write(channel, (bytesOf(fuse_out_header{size, status, request}) + body).data(), size) >= 0;
}

} // namespace

Result<std::unique_ptr<Session>> Session::on(const std::function<fuse_session*(fuse_args*)>& create, Fd channel) {
    fuse_args arguments = FUSE_ARGS_INIT(0, nullptr);
    fuse_opt_add_arg(&arguments, "backlightfs");
    fuse_session* session = channel ? create(&arguments) : nullptr;
    fuse_opt_free_args(&arguments);
    auto made = session != nullptr ? std::make_unique<Session>(session) : nullptr;
    fcntl(channel.get(), F_SETFL, O_NONBLOCK);
    // This form hands the session a descriptor, and mounts nothing.
    if (!made || fuse_session_mount(session, fmt::format("/dev/fd/{}", channel.get()).c_str()) != 0) {
        return failure("libfuse cannot make a session");
    }
    static_cast<void>(channel.release());
    return made;
}

Session::~Session() {
    std::free(buffer_.mem);
    fuse_session_destroy(session_);
}

// libfuse serves nothing before a FUSE_INIT. The kernel ignores its answer, whose number is no request's.
void Session::resume(std::uint64_t& last) {
    lastRequest_ = &last;
    fuse_in_header header{};
    header.len = sizeof header + sizeof(fuse_init_in);
    header.opcode = FUSE_INIT;
    header.unique = -requestNumberStep;
    fuse_init_in init{};
    init.major = FUSE_KERNEL_VERSION;
    init.minor = agreedMinorVersion;
    init.flags = agreedFeatures;
    std::string request = bytesOf(header) + bytesOf(init);
    handle(request);
}

bool Session::receiveAll() {
    // A queue's length is bounded by the number of threads, and its size by this.
    constexpr int longestQueued = 8192;
    constexpr int mostAtOnce = 4096;
    for (int count = 0; count < mostAtOnce; ++count) {
        const int size = fuse_session_receive_buf(session_, &buffer_);
        if (size == -ENOMEM) {
            throw std::bad_alloc{};
        }
        if (size <= 0) {
            return size == -EAGAIN || size == -EINTR;
        }
        std::string request{static_cast<const char*>(buffer_.mem), static_cast<std::size_t>(size)};
        const auto header = partOf<fuse_in_header>(request);
        if (lastRequest_ != nullptr && header.opcode != FUSE_INTERRUPT) {
            *lastRequest_ = header.unique;
        }
        if (size > longestQueued) {
            handle(request);
        } else {
            enqueue(std::move(request));
        }
    }
    return true;
}

void Session::enqueue(std::string request) {
    const auto header = partOf<fuse_in_header>(request);
    if (mustWait_ && mustWait_(header.nodeid)) {
        heldBack_.push_back(std::move(request));
    } else {
        queues_[std::uint64_t{header.uid} << 32U | header.opcode].push_back(std::move(request));
    }
}

void Session::handleNext() {
    auto queue = queues_.upper_bound(lastServed_);
    queue = queue != queues_.end() ? queue : queues_.begin();
    lastServed_ = queue->first;
    std::string request = std::move(queue->second.front());
    queue->second.pop_front();
    if (queue->second.empty()) {
        queues_.erase(queue);
    }
    handle(request);
}

void Session::handle(std::string& request) {
    if (partOf<fuse_in_header>(request).opcode == FUSE_POLL) {
        pollHandle_ = partOf<fuse_poll_in>(request, sizeof(fuse_in_header)).kh;
    }
    fuse_buf buffer{};
    buffer.mem = request.data();
    buffer.size = request.size();
    fuse_session_process_buf(session_, &buffer);
}

Session::State Session::serve() {
    constexpr int mostAtOnce = 32;
    for (int served = 0; served < mostAtOnce; ++served) {
        if (!receiveAll()) {
            return State::Ended;
        }
        if (queues_.empty()) {
            return State::Idle;
        }
        handleNext();
    }
    return State::Busy;
}

void Session::finish() {
    holdBack(nullptr);
    while (!queues_.empty()) {
        handleNext();
    }
}

void Session::holdBack(std::function<bool(std::uint64_t)> mustWait) {
    mustWait_ = std::move(mustWait);
    for (std::string& request : std::exchange(heldBack_, {})) {
        enqueue(std::move(request));
    }
}

void Session::wakePoller(std::uint64_t handle) const {
    tellKernel(fd(), 0, FUSE_NOTIFY_POLL, bytesOf(fuse_notify_poll_wakeup_out{handle}));
}

Result<> answerInit(const Fd& channel) {
    std::string request(FUSE_MIN_READ_BUFFER, '\0');
    fuse_init_out agreed{};
    agreed.major = FUSE_KERNEL_VERSION;
    agreed.minor = agreedMinorVersion;
    agreed.flags = agreedFeatures;
    agreed.max_write = longestWrite;
    if (TEMP_FAILURE_RETRY(read(channel.get(), request.data(), request.size())) < 0 ||
        !tellKernel(channel.get(), partOf<fuse_in_header>(request).unique, 0, bytesOf(agreed))) {
        return systemFailure(errno, "the kernel does not take the mount");
    }
    return {};
}

void abortRequests(const Fd& channel, std::uint64_t last) {
    // An older one is a call that waits for the driver itself, as it would without us.
    constexpr std::uint64_t newest = 2048;
    for (std::uint64_t count = 0; count < newest && count * requestNumberStep < last; ++count) {
        tellKernel(channel.get(), last - count * requestNumberStep, -ECONNABORTED);
    }
}

bool isCached(const Fd& channel, std::uint64_t inode) {
    return tellKernel(channel.get(), 0, FUSE_NOTIFY_INVAL_INODE, bytesOf(fuse_notify_inval_inode_out{inode, -1, 0}));
}

} // namespace blfs::fs
