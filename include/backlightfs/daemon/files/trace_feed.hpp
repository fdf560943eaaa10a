#pragma once

#include "backlightfs/fs/line_stream.hpp"
#include "backlightfs/policy/trace_row.hpp"

namespace blfs::daemon {

// What a policy is told, as rows for `replay`, while someone records it.
class TraceFeed {
public:
    [[nodiscard]] fs::LineStream& stream() { return stream_; }

    // `past` stands for what the policy was told before the recording.
    void begin(const std::vector<policy::Event>& past, Millis now) {
        start_ = now;
        for (const policy::Event& event : past) {
            stream_.append(policy::formatTraceRow(Millis{0}, event, levels));
        }
    }

    void add(const policy::Event& event, Millis now) {
        if (stream_.hasReaders()) {
            stream_.append(policy::formatTraceRow(now - start_, event, levels));
        }
    }

private:
    static constexpr int levels = 65535; // Replay's default.
    fs::LineStream stream_;
    Millis start_{0};
};

} // namespace blfs::daemon
