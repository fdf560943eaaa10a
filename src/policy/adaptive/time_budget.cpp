#include "time_budget.hpp"

#include <algorithm>

namespace blfs::policy {
namespace {

constexpr std::size_t maxSpans = 64;

} // namespace

void TimeBudget::track(const HighBrightness& limits, bool spending, Millis now) {
    const Millis windowStart = now - limits.window;
    record(spending, windowStart, now);
    Millis left = limits.budget;
    for (const Span& span : spans_) {
        left -= span.end - span.begin;
    }
    const Millis reserve = std::max(limits.budget / 5, Millis{1});
    available_ = limits.budget >= limits.window || left >= (available_ ? Millis{1} : reserve);

    std::optional<Millis> start;
    if (!available_) {
        start = startAfterPassingSpans(reserve - left);
    } else if (spending_ && limits.budget < limits.window) {
        start = startAfterPassingGaps(windowStart, left);
    }
    deadline_ = start ? std::optional{*start + limits.window} : std::nullopt;
}

void TimeBudget::record(bool spending, Millis windowStart, Millis now) {
    if (spending_) {
        spans_.back().end = now;
    } else if (spending) {
        spans_.push_back({now, now});
    }
    spending_ = spending;
    std::erase_if(spans_, [=](const Span& span) { return span.end < windowStart; });
    if (spans_.size() > maxSpans) {
        // Moving the oldest span up to the next keeps the sum, and can only free it later.
        spans_[1].begin -= spans_[0].end - spans_[0].begin;
        spans_.erase(spans_.begin());
    }
    for (Span& span : spans_) {
        span.begin = std::max(span.begin, windowStart);
    }
}

// While spending, the sum grows only as the window's start passes over time that was not spent.
std::optional<Millis> TimeBudget::startAfterPassingGaps(Millis start, Millis amount) const {
    for (const Span& span : spans_) {
        if (span.begin - start >= amount) {
            return start + amount;
        }
        amount -= span.begin - start;
        start = span.end;
    }
    return std::nullopt;
}

std::optional<Millis> TimeBudget::startAfterPassingSpans(Millis amount) const {
    for (const Span& span : spans_) {
        if (span.end - span.begin >= amount) {
            return span.begin + amount;
        }
        amount -= span.end - span.begin;
    }
    return std::nullopt;
}

} // namespace blfs::policy
