#pragma once

#include <chrono>
#include <functional>

namespace blfs {

using UtcTime = std::chrono::sys_time<std::chrono::milliseconds>;
using LocalTime = std::chrono::local_time<std::chrono::milliseconds>;

// How far local time is ahead of UTC at a given moment.
using TimeZone = std::function<std::chrono::seconds(UtcTime)>;

[[nodiscard]] UtcTime utcNow();

// The zone of TZ or /etc/localtime, as that file is at the call.
[[nodiscard]] TimeZone systemTimeZone();

[[nodiscard]] LocalTime toLocal(UtcTime time, const TimeZone& zone);
// A time that the clocks show twice is the first of the two, and one that they skip is the moment of the jump.
[[nodiscard]] UtcTime toUtc(LocalTime time, const TimeZone& zone);

} // namespace blfs
