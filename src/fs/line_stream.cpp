#include "backlightfs/fs/line_stream.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/format.h>
#include <poll.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <utility>

namespace blfs::fs {

LineStream::Reader::Reader(LineStream* stream, std::string first)
    : stream_{stream != nullptr && !stream->ended_ ? stream : nullptr}, next_{stream_ != nullptr ? stream_->end_ : 0},
      rest_{std::move(first)} {
    if (stream_ != nullptr) {
        stream_->readers_.insert(this);
    }
}

LineStream::Reader::~Reader() {
    if (waiting_ != nullptr) {
        fuse_reply_buf(waiting_, nullptr, 0);
    }
    if (stream_ != nullptr) {
        stream_->readers_.erase(this);
        if (!stream_->hasReaders()) {
            stream_->backlog_.clear();
        }
    }
}

bool LineStream::Reader::ready() const {
    return stream_ == nullptr || !rest_.empty() || next_ < stream_->end_;
}

void LineStream::Reader::read(fuse_req_t request, std::size_t size, bool mayBlock) {
    if (waiting_ != nullptr) {
        fuse_reply_err(request, EBUSY);
    } else if (!ready() && !mayBlock) {
        fuse_reply_err(request, EAGAIN);
    } else {
        waiting_ = request;
        waitingSize_ = size;
        if (ready()) {
            answer();
        } else if (fuse_req_interrupted(request) != 0) {
            interrupt();
        } else {
            fuse_req_interrupt_func(
                request, [](fuse_req_t, void* reader) { static_cast<Reader*>(reader)->interrupt(); }, this);
        }
    }
}

void LineStream::Reader::interrupt() {
    rest_ = stream_->lineForInterrupts_;
    if (ready()) {
        answer();
    } else {
        fuse_reply_err(std::exchange(waiting_, nullptr), EINTR);
    }
}

void LineStream::Reader::answer() {
    if (waiting_ == nullptr || !ready()) {
        return;
    }
    std::string text = std::move(rest_);
    if (stream_ != nullptr) {
        const std::uint64_t oldest = stream_->end_ - stream_->backlog_.size();
        for (next_ = std::max(next_, oldest); next_ < stream_->end_ && text.size() < waitingSize_; ++next_) {
            text += stream_->backlog_[next_ - oldest];
        }
    }
    const std::size_t size = std::min(text.size(), waitingSize_);
    rest_ = text.substr(size);
    fuse_reply_buf(std::exchange(waiting_, nullptr), text.data(), size);
}

void LineStream::Reader::poll(fuse_req_t request, fuse_pollhandle* handle) {
    if (handle != nullptr) {
        poller_.reset(handle);
    }
    fuse_reply_poll(request, ready() ? POLLIN | POLLRDNORM : 0);
}

void LineStream::end() {
    ended_ = true;
    for (Reader* reader : std::exchange(readers_, {})) {
        reader->stream_ = nullptr;
        reader->answer();
        wake(reader->poller_);
    }
}

void LineStream::append(std::string line) {
    constexpr std::size_t backlogLines = 256;
    if (!hasReaders()) {
        return;
    }
    backlog_.push_back(std::move(line));
    ++end_;
    if (backlog_.size() > backlogLines) {
        backlog_.pop_front();
    }
    for (Reader* reader : readers_) {
        reader->answer();
        wake(reader->poller_);
    }
}

std::string levelLine(std::string_view name, std::int64_t value, std::int64_t max) {
    const double share = static_cast<double>(value) / static_cast<double>(std::max<std::int64_t>(max, 1));
    return fmt::format("{} {} {} {}%\n", printable(name), value, max, std::lround(100 * share));
}

} // namespace blfs::fs
