#pragma once

#include "backlightfs/curve/transfer.hpp"

#include <deque>

namespace blfs::display {

enum class Verdict { Agrees, Contradicts, Falls, Dark };

// Two raw values whose readings are in the wrong order.
struct Fall {
    Raw from;
    Raw to; // Meant to be the brighter.
};

// Checks a driver's read-back against the transfer in use. If the transfer predicts no read-back, the reading may be on
// any scale or constant, so it is compared with earlier readings instead.
class ReadBackHistory {
public:
    [[nodiscard]] Verdict check(const curve::Transfer& transfer, Raw raw, int reading) const;
    // With the nearest earlier reading that is out of order with this one.
    [[nodiscard]] std::optional<Fall> findFall(const curve::Transfer& transfer, Raw raw, int reading) const;
    // Only for a reading that is known to belong to `raw`.
    void remember(Raw raw, int reading);
    void forget(RawRange range);

private:
    struct Seen {
        Raw raw;
        int reading = 0;
    };
    std::deque<Seen> seen_;
};

} // namespace blfs::display
