#pragma once

#include "backlightfs/daemon/control/ports.hpp"

namespace blfs::daemon {

// A client that waits for the hardware.
struct Writer {
    std::uint64_t serial = 0; // Of the target that it asked for, if it asked for one.
    Done done;
};

// The writes of one display that have not ended: one in flight and one waiting, each with its own writers.
class PendingWrites {
public:
    struct Write {
        Raw raw;
        std::vector<Writer> writers;
    };

    // Returns the writers that need wait no longer: their value is replaced, or the hardware holds it already. One
    // that asked for the target `current` is not replaced, and waits for `raw` instead.
    [[nodiscard]] std::vector<Writer> add(Raw raw, Writer writer, std::uint64_t current);
    // The value to send to the hardware now, if any.
    [[nodiscard]] std::optional<Raw> startNext();
    [[nodiscard]] Write finish(bool landed);
    [[nodiscard]] bool busy() const { return inFlight_ || waiting_; }
    // With nothing, the next value is written whatever it is.
    void assumeWritten(std::optional<Raw> raw) { written_ = raw; }
    void failAll(const Failure& failure);

private:
    std::optional<Raw> written_;
    std::optional<Write> inFlight_;
    std::optional<Write> waiting_;
};

} // namespace blfs::daemon
