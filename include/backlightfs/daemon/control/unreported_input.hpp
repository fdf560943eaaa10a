#pragma once

#include "backlightfs/policy/events.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

namespace blfs::daemon {

// When a run of input began and ended, and its last brightness key. Nothing else is kept of it.
struct InputTimes {
    Millis first;
    Millis last;
    std::optional<Millis> keyTime;
    policy::Key key = policy::Key::Up;
};

// The input that a policy has not been told of yet.
class UnreportedInput {
public:
    void add(const InputTimes& more) {
        InputTimes all = times_ && times_->keyTime > more.keyTime ? *times_ : more;
        all.first = std::min(times_.value_or(more).first, more.first);
        all.last = std::max(times_.value_or(more).last, more.last);
        times_ = all;
    }

    [[nodiscard]] std::vector<policy::Event> take(Millis now) {
        constexpr Millis keyIsNewFor{1000};
        std::vector<policy::Event> events;
        if (const auto times = std::exchange(times_, std::nullopt)) {
            events.emplace_back(policy::Idle{now - times->first});
            if (times->last != times->first) {
                events.emplace_back(policy::Idle{now - times->last});
            }
            if (times->keyTime && now - *times->keyTime <= keyIsNewFor) {
                events.emplace_back(times->key);
            }
        }
        return events;
    }

private:
    std::optional<InputTimes> times_;
};

} // namespace blfs::daemon
