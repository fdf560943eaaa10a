#include "input_history.hpp"

#include "../policies.hpp"

namespace blfs::policy {
namespace {

constexpr Millis keyLeadsBy{1000};
constexpr Millis pressLeadsBy{300};
constexpr Millis longestPress{150};
constexpr Millis inputLeadsBy{1500}; // Leaves time for a script to start.
constexpr Millis idleAfter{5000};

} // namespace

std::optional<Millis> InputHistory::note(const Event& event, Millis now) {
    const auto* idle = std::get_if<Idle>(&event);
    if (idle == nullptr && !std::holds_alternative<Key>(event) && !std::holds_alternative<Activity>(event)) {
        return std::nullopt;
    }
    const Millis time = idle != nullptr ? now - idle->time : now;
    first_ = earlier(first_, time);
    last_ = std::max(last_.value_or(time), time);
    if (isBrightnessKey(event)) {
        brightnessKey_ = now;
    }
    return time;
}

Presence InputHistory::presence(Millis now) const {
    if (brightnessKey_ && now - *brightnessKey_ <= keyLeadsBy) {
        return Presence::BrightnessKey;
    }
    const Millis idle = idleTime(now);
    if (!last_ || idle > inputLeadsBy) {
        return idle >= idleAfter ? Presence::Idle : Presence::Quiet;
    }
    return idle <= pressLeadsBy && first_ && *last_ - *first_ <= longestPress ? Presence::Deliberate : Presence::Busy;
}

} // namespace blfs::policy
