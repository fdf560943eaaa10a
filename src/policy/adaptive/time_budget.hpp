#pragma once

#include "backlightfs/policy/parameters.hpp"

namespace blfs::policy {

// Rations high brightness: at most `budget` of any `window`. Once it has run out, a fifth must come free before it
// is offered again, or the light would flicker at the limit.
class TimeBudget {
public:
    // Called at the deadline and whenever `spending` may have changed.
    void track(const HighBrightness& limits, bool spending, Millis now);

    [[nodiscard]] bool available() const { return available_; }
    [[nodiscard]] bool spending() const { return spending_; }
    [[nodiscard]] std::optional<Millis> deadline() const { return deadline_; }

private:
    struct Span {
        Millis begin;
        Millis end;
    };

    void record(bool spending, Millis windowStart, Millis now);
    [[nodiscard]] std::optional<Millis> startAfterPassingGaps(Millis start, Millis amount) const;
    [[nodiscard]] std::optional<Millis> startAfterPassingSpans(Millis amount) const;

    std::vector<Span> spans_; // Spent time inside the window, oldest first.
    bool spending_ = false;
    bool available_ = true;
    std::optional<Millis> deadline_;
};

} // namespace blfs::policy
