#pragma once

#include "backlightfs/fs/fuse.hpp"

#include <cstdint>
#include <deque>
#include <set>
#include <string>

namespace blfs::fs {

// Lines for any number of blocking or polling readers. They share one short backlog, so a reader that stalls costs
// nothing more and loses its oldest lines, whole.
class LineStream {
public:
    class Reader {
    public:
        // It gets `first` before the stream's next line. A null stream has ended.
        explicit Reader(LineStream* stream, std::string first = {});
        Reader(const Reader&) = delete;
        Reader& operator=(const Reader&) = delete;
        ~Reader();

        void read(fuse_req_t request, std::size_t size, bool mayBlock);
        void poll(fuse_req_t request, fuse_pollhandle* handle);

    private:
        friend LineStream;
        [[nodiscard]] bool ready() const;
        void answer();
        void interrupt();

        LineStream* stream_; // Null after the stream's end.
        std::uint64_t next_;
        std::string rest_; // Of a line that did not fit a read.
        fuse_req_t waiting_ = nullptr;
        std::size_t waitingSize_ = 0;
        PollHandle poller_;
    };

    LineStream() = default;
    LineStream(const LineStream&) = delete;
    LineStream& operator=(const LineStream&) = delete;
    ~LineStream() { end(); }

    [[nodiscard]] bool hasReaders() const { return !readers_.empty(); }
    // `line` ends in a newline.
    void append(std::string line);
    // For good: readers get the end of the file, now and from now on.
    void end();
    // The freezer interrupts a read as a signal does, and FUSE cannot restart it. Many programs exit on EINTR, so an
    // interrupted read returns this line instead, unless it is empty.
    void setLineForInterrupts(std::string line) { lineForInterrupts_ = std::move(line); }

private:
    std::deque<std::string> backlog_;
    std::uint64_t end_ = 0; // The number of the next line.
    std::set<Reader*> readers_;
    bool ended_ = false;
    std::string lineForInterrupts_;
};

// A line of /dev/backlightfs and of `.changes`.
[[nodiscard]] std::string levelLine(std::string_view name, std::int64_t value, std::int64_t max);

} // namespace blfs::fs
