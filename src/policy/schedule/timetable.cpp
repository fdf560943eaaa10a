#include "timetable.hpp"

#include "backlightfs/policy/sun.hpp"

#include <algorithm>

namespace blfs::policy {
namespace {

using Moments = std::vector<Timetable::Moment>;
using std::chrono::days;
using std::chrono::local_days;

constexpr days daysEitherSide{5};

// The points of one sunrise or sunset.
Moments momentsAround(UtcTime event, Anchor anchor, const ScheduleParameters& parameters) {
    Moments moments;
    for (const SchedulePoint& point : parameters.points) {
        if (point.anchor == anchor) {
            moments.push_back({event + point.offset, point.percent});
        }
    }
    return moments;
}

// Sunrise's and sunset's by turns. Where the sun stays up or down, only the points that lead into that state apply.
std::vector<Moments> solarEvents(local_days today, const ScheduleParameters& parameters, const TimeZone& zone) {
    constexpr std::chrono::hours toMidnight{12};
    const Location place{parameters.latitude.value_or(0), parameters.longitude.value_or(0)};
    std::vector<Moments> events;
    for (local_days date = today - daysEitherSide; date <= today + daysEitherSide; date += days{1}) {
        const SolarDay day = solarDayOf(date, place, zone);
        const Millis halfOfDaylight = day.sunIsSeen ? toMidnight : Millis{0};
        Moments rise = momentsAround(day.sunrise.value_or(day.noon - halfOfDaylight), Anchor::Sunrise, parameters);
        Moments set = momentsAround(day.sunset.value_or(day.noon + halfOfDaylight), Anchor::Sunset, parameters);
        if (!day.sunIsSeen && !set.empty()) {
            rise.clear();
        } else if (day.sunIsSeen && !day.sunset && !rise.empty()) {
            set.clear();
        }
        events.push_back(std::move(rise));
        events.push_back(std::move(set));
    }
    return events;
}

// On a short day "sunrise+2h" may come after "sunset-2h", and would otherwise last for the whole night.
void dropOvertaken(Moments& event, const Moments& nextEvent) {
    if (!nextEvent.empty()) {
        const UtcTime next = std::ranges::min(nextEvent, {}, &Timetable::Moment::time).time;
        std::erase_if(event, [next](const Timetable::Moment& moment) { return moment.time >= next; });
    }
}

} // namespace

Timetable::Timetable(const ScheduleParameters& parameters, const TimeZone& zone, UtcTime around)
    : fade_{parameters.fade} {
    const local_days today = std::chrono::floor<days>(toLocal(around, zone));
    std::vector<SchedulePoint> byClock = parameters.points;
    std::erase_if(byClock, [](const SchedulePoint& point) { return point.anchor != Anchor::Midnight; });
    // Times that summer time skips all fall on the jump, where the latest must win.
    std::ranges::stable_sort(byClock, {}, &SchedulePoint::offset);
    for (local_days date = today - daysEitherSide; date <= today + daysEitherSide; date += days{1}) {
        for (const SchedulePoint& point : byClock) {
            moments_.push_back({toUtc(date + point.offset, zone), point.percent});
        }
    }
    auto events =
        byClock.size() < parameters.points.size() ? solarEvents(today, parameters, zone) : std::vector<Moments>{};
    for (std::size_t i = 0; i < events.size(); ++i) {
        dropOvertaken(events[i], i + 1 < events.size() ? events[i + 1] : Moments{});
        moments_.insert(moments_.end(), events[i].begin(), events[i].end());
    }
    std::ranges::stable_sort(moments_, {}, &Moment::time);
}

Transition Timetable::after(UtcTime time) const {
    const auto next = std::ranges::upper_bound(moments_, time, {}, &Moment::time);
    const Moment last = next == moments_.begin() ? Moment{time, next->percent} : *std::prev(next);
    if (next == moments_.end()) {
        return {time + days{1}, time + days{1}, last.percent, last.percent};
    }
    const auto winner = std::prev(std::ranges::upper_bound(moments_, next->time, {}, &Moment::time));
    return {std::max(last.time, next->time - fade_), next->time, last.percent, winner->percent};
}

} // namespace blfs::policy
