#pragma once

#include "backlightfs/policy/policy.hpp"

namespace blfs::policy {

// The way from one output to another over time.
class Fade {
public:
    // Starts at `from`, where the light is now, and replaces a fade under way. A running fade with a rate keeps that
    // rate unless the new one is faster or the direction reverses.
    void start(Output from, Output to, Ramp ramp, Millis now);
    void stop();

    [[nodiscard]] bool running(Millis now) const;
    [[nodiscard]] Millis remaining(Millis now) const;
    [[nodiscard]] Output at(Millis now) const;

private:
    Output from_;
    Output to_;
    Ramp ramp_;
    Millis begin_{0};
    Millis end_{0};
};

} // namespace blfs::policy
