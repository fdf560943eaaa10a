#pragma once

#include "backlightfs/curve/transfer.hpp"

#include <deque>

namespace blfs::display {

enum class Verdict { Agrees, Contradicts, Dark };

// Weighs what a driver reads back against the transfer in use. Where that expects nothing, the reading may be on any
// scale or constant, so it is weighed against earlier ones.
class ReadBackHistory {
public:
    [[nodiscard]] Verdict check(const curve::Transfer& transfer, Raw raw, int reading) const;
    void remember(Raw raw, int reading);

private:
    struct Seen {
        Raw raw;
        int reading = 0;
    };
    std::deque<Seen> seen_;
};

} // namespace blfs::display
