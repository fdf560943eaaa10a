#pragma once

#include "backlightfs/curve/transfer.hpp"

#include <deque>

namespace blfs::display {

enum class Verdict { Agrees, Contradicts, Dark };

// Checks a driver's read-back against the transfer in use. If the transfer predicts no read-back, the reading may be on
// any scale or constant, so it is compared with earlier readings instead.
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
