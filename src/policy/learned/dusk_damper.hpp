#pragma once

#include "backlightfs/curve/units.hpp"

#include <optional>

namespace blfs::policy {

// In the dark a few lux are a large share, so a coarse sensor or a television would move the screen up and down all
// evening. Once the light has turned back twice, this rests between the two ends until it leaves them or settles. A
// fixed dead band would instead turn a slow dusk into jumps.
class DuskDamper {
public:
    void note(Lux lux, Millis now);
    void expire();
    // The light is no longer watched, so nothing shows that it has settled.
    void cancelDeadline() { settledAt_.reset(); }
    void resumeDeadline(Millis now);

    [[nodiscard]] std::optional<Lux> lux() const { return rest_ ? rest_ : newest_; }
    [[nodiscard]] std::optional<Millis> deadline() const { return settledAt_; }

private:
    struct Swings {
        Lux least;
        Lux most;
        bool rising = false;
        Millis lastTurn;
        Millis longestStay{0};
        int turns = 0;
    };

    void noteSwing(Lux from, Lux to, Millis now);

    std::optional<Lux> newest_;
    std::optional<Lux> rest_;
    std::optional<Swings> swings_;
    std::optional<Millis> settledAt_;
};

} // namespace blfs::policy
