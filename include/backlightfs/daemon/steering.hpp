#pragma once

#include "backlightfs/daemon/display.hpp"
#include "backlightfs/daemon/throttle.hpp"

namespace blfs::daemon {

// Turns a policy's targets into moves of its display, and keeps the user's own value exact: a policy rounds and clamps
// what it is told, but `echo N` must stay N for as long as the policy means nothing else.
class Steering {
public:
    Steering(Loop& loop, Display& display);

    // The display's target is the user's choice.
    void holdWish();
    // `light` is what the policy made of the wish; targets within the share `tolerance` of it mean the wish too.
    void equateWish(policy::Light light, double tolerance = 0);
    [[nodiscard]] std::optional<policy::Light> wish() const;
    // The mapping is new, so the wish's light has another slider value.
    void forgetSlider();

    // `lowered` is for a target that is only for the time being: dim, doze or dark.
    void steer(const policy::Target& target, bool lowered);
    // The next target is carried out even if it is the last one again.
    void forgetTarget() { last_.reset(); }
    // Drops a move that still waits for its turn.
    void cancel() { monitorPace_.cancel(); }

    // The light from before any lowering.
    [[nodiscard]] policy::Light awakeLight() const { return beforeLowering_.value_or(display_.targetLight()); }

private:
    struct Wish {
        policy::Light light;
        std::optional<Slider> slider;
        policy::Light asTarget;
        double tolerance = 0;
    };

    [[nodiscard]] bool meansWish(policy::Light light, bool lowered) const;

    Display& display_;
    std::optional<Wish> wish_;
    std::optional<policy::Light> last_;
    std::optional<policy::Light> beforeLowering_;
    Throttle monitorPace_;
};

} // namespace blfs::daemon
