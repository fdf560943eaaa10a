#pragma once

#include "backlightfs/base/wall_clock.hpp"
#include "backlightfs/policy/parameters.hpp"

namespace blfs::policy {

// The fade from one point's percent to the next one's, which ends at that point's time.
struct Transition {
    UtcTime begin;
    UtcTime end;
    double from = 0;
    double to = 0;
};

// A schedule's points as moments, for the days around one.
class Timetable {
public:
    Timetable(const ScheduleParameters& parameters, const TimeZone& zone, UtcTime around);

    // The one that is under way, or else the next. `time` is at most two days after `around`.
    [[nodiscard]] Transition after(UtcTime time) const;

    struct Moment {
        UtcTime time;
        double percent = 0;
    };

private:
    std::vector<Moment> moments_;
    Millis fade_;
};

} // namespace blfs::policy
