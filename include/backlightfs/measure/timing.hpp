#pragma once

#include "backlightfs/curve/units.hpp"

#include <thread>

namespace blfs::measure {

// The longest that a read-back is expected to trail a write: a second, and a margin.
inline constexpr Millis longestLag{1100};

// The clock that a measurement runs on. Tests derive virtual time from it.
class Timing {
public:
    using Clock = std::chrono::steady_clock;

    virtual ~Timing() = default;
    [[nodiscard]] virtual Clock::time_point now() const { return Clock::now(); }
    virtual void sleep(Clock::duration time) { std::this_thread::sleep_for(time); }

    // Whether `condition` became true within the time. It is always asked once more after the time is up.
    template <typename Condition>
    [[nodiscard]] bool waitFor(Clock::duration time, Condition condition) {
        for (const auto end = now() + time;; sleep(Millis{1})) {
            const bool isLast = now() >= end;
            if (const bool isMet = condition(); isMet || isLast) {
                return isMet;
            }
        }
    }
};

} // namespace blfs::measure
