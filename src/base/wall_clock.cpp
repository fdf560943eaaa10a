#include "backlightfs/base/wall_clock.hpp"

#include <ctime>

namespace blfs {

UtcTime utcNow() {
    return std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
}

TimeZone systemTimeZone() {
    tzset(); // localtime_r need not look at the file again.
    return [](UtcTime time) {
        const std::time_t seconds = std::chrono::floor<std::chrono::seconds>(time).time_since_epoch().count();
        std::tm local{};
        return std::chrono::seconds{localtime_r(&seconds, &local) != nullptr ? local.tm_gmtoff : 0};
    };
}

LocalTime toLocal(UtcTime time, const TimeZone& zone) {
    return LocalTime{time.time_since_epoch() + zone(time)};
}

UtcTime toUtc(LocalTime time, const TimeZone& zone) {
    const UtcTime asIfUtc{time.time_since_epoch()};
    const auto offsetBefore = zone(asIfUtc - std::chrono::days{1});
    const auto offsetAfter = zone(asIfUtc + std::chrono::days{1});
    for (const auto offset : {offsetBefore, offsetAfter}) {
        if (zone(asIfUtc - offset) == offset) {
            return asIfUtc - offset;
        }
    }
    UtcTime before = asIfUtc - offsetAfter;
    UtcTime after = asIfUtc - offsetBefore;
    while (after - before > std::chrono::milliseconds{1}) {
        const UtcTime middle = before + (after - before) / 2;
        if (zone(middle) == offsetBefore) {
            before = middle;
        } else {
            after = middle;
        }
    }
    return after;
}

} // namespace blfs
