#pragma once

#include "backlightfs/daemon/displays/delayed_save.hpp"

namespace blfs::daemon {

struct Display;

// Keeps a display at the share of its slider that its leader is at, plus the offset that the user gave it.
class Follower {
public:
    Follower(Context& context, Display& display, config::StoredOffset offset)
        : store_{context.store}, display_{display}, offset_{std::move(offset)}, throttle_{context.loop, Millis{1000}},
          save_{context, "a follower's offset"} {}

    // The name of the display that it is configured to follow, or empty.
    [[nodiscard]] const std::string& leader() const;
    [[nodiscard]] double offset() const { return offset_.leader == leader() ? offset_.share : 0; }

    void onLeaderChanged(const Display& leader);
    // It stays where it is, but is not left switched off.
    void loseLeader();
    // Makes the move that is due, unless the display's own `screen` holds it back.
    void moveSoon();
    void moveNow();
    // A client's value takes the place of that move.
    void onWrite();
    void onChoice(Choice choice);
    void stop();

private:
    struct Lead {
        double share = 0;
        double undimmedShare = 0;
        bool off = false;
        bool operator==(const Lead&) const = default;
    };

    [[nodiscard]] Slider sliderAt(double share) const;
    void switchOn();

    const config::StateStore& store_;
    Display& display_;
    config::StoredOffset offset_;
    std::optional<Lead> lead_;
    std::optional<Lead> followed_;
    std::optional<Slider> sent_;
    bool switchedOff_ = false;
    Throttle throttle_; // A follower is usually a monitor, whose memory wears out.
    DelayedSave save_;
};

} // namespace blfs::daemon
