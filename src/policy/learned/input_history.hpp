#pragma once

#include "burst.hpp"

namespace blfs::policy {

// When there has been input, as far as that tells who made a write.
class InputHistory {
public:
    explicit InputHistory(Millis start) : start_{start} {}

    // Returns the time of the input, if the event is any.
    std::optional<Millis> note(const Event& event, Millis now);
    void noteWrite() { first_.reset(); }

    [[nodiscard]] Presence presence(Millis now) const;
    [[nodiscard]] Millis idleTime(Millis now) const { return now - last_.value_or(start_); }
    [[nodiscard]] std::optional<Millis> firstSinceWrite() const { return first_; }

private:
    Millis start_;
    std::optional<Millis> first_;
    std::optional<Millis> last_;
    std::optional<Millis> brightnessKey_;
};

} // namespace blfs::policy
