#pragma once

#include "backlightfs/daemon/control/machine.hpp"
#include "backlightfs/daemon/control/matching.hpp"

namespace blfs::daemon {

// On whose behalf a light is set.
enum class Origin {
    Client, // A person or a program that means this light.
    Group,  // A person who named none, and so means all that move together.
    Leader,
    Person,  // In a desktop, which says so.
    Desktop, // By itself, as for a low battery.
};

// Where a leader stands, as shares of its slider.
struct Lead {
    double share = 0;
    double chosenShare = 0; // Under all that lowers it.
    bool off = false;
    [[nodiscard]] bool isLowered() const { return off || share != chosenShare; }
    bool operator==(const Lead&) const = default;
};

// Keeps a light at the level that the user has matched to its leader's.
class Follower {
public:
    Follower(Scheduler& scheduler, Light& light, config::Record& record);

    // Without one the light stays where it is, but is not left lowered.
    void setLeader(Light* leader);
    [[nodiscard]] Light* leader() const { return leader_; }
    [[nodiscard]] const Matching& matching() const { return matching_; }
    // At the level that the leader has now.
    [[nodiscard]] double offset() const;
    // The level that it would have if the leader were not lowered. Nothing if the leader does not lower it.
    [[nodiscard]] std::optional<Slider> levelUnderLowering() const;
    [[nodiscard]] bool isDue() const { return throttle_.pending(); }

    // Makes the move that is due, unless the light's own `screen` keeps it back.
    void moveSoon();
    void moveNow();
    // This value takes the place of that move.
    void onWrite(Slider slider, Origin origin);
    void onChoice(Choice choice);
    // A client has just set the leader. `moved` is false if it was at that level.
    void onLeaderSet(bool moved);
    // The light's own `screen` takes over from the leader's.
    void onScreenAsked() { switchedOff_ = false; }
    void onSettingsChanged();
    void forgetPairs();
    void endShift();
    void stop();

private:
    // A client's write that may turn out to be the first half of a script's setting of every light.
    struct Doubted {
        Millis time;
        Slider slider;
        std::optional<config::Match> matchBefore;
        std::optional<config::LearnedMatch> pairsBefore;
        double shiftBefore = 0;
        bool cameAfterLeader = false;
        bool copiesLeader = false; // It does to this light what was just done to the leader.
    };

    [[nodiscard]] Slider sliderAt(double share) const;
    [[nodiscard]] bool isSameShare(Slider slider, double share) const;
    [[nodiscard]] bool confirmsLevel(Origin origin) const;
    void switchOn();
    void moveAgain();

    Scheduler& scheduler_;
    Light& light_;
    config::Record& record_;
    Light* leader_ = nullptr;
    Matching matching_;
    bool learned_; // What `match` said when last looked at.
    std::optional<Lead> followed_;
    std::optional<std::pair<Slider, Origin>> written_;
    std::optional<Doubted> doubted_;
    std::optional<Millis> leaderSetAt_;
    bool switchedOff_ = false;
    Throttle throttle_; // A follower is usually a monitor, whose memory wears out.
};

} // namespace blfs::daemon
