#pragma once

#include "backlightfs/daemon/control/desktops.hpp"

namespace blfs::daemon {

// The lights that are there, and what concerns them all. It does not own them.
class LightSet : public Surroundings {
public:
    explicit LightSet(const Surroundings& surroundings) : Surroundings{surroundings} {}

    // Links followers and mirrors. Call it before a light that is left out is destroyed.
    void assign(std::vector<Light*> lights, Light* mainPanel);
    // Call it again for lights that have come since, and where `auto` may now mean something else.
    void startPolicies();

    // These three are the machine's state, and so reach the displays that are away, and those yet to come.
    void setScreen(policy::Screen screen, const Done& done);
    [[nodiscard]] Result<> pause(const config::Pause& pause);
    void endPauses();

    void tell(const policy::Event& event);
    void beforeSleep(const Done& done);
    void afterSleep();

    // The default display first, and keyboards last.
    [[nodiscard]] const std::vector<Light*>& all() const { return lights_; }
    // Null if only keyboards are there, or nothing.
    [[nodiscard]] Light* defaultDisplay() const;
    // The main one, or null.
    [[nodiscard]] Light* panel() const;

    Desktops desktops{*this};

private:
    // But for those that stand for another's screen.
    [[nodiscard]] std::vector<Light*> displays() const;

    std::vector<Light*> lights_;
};

} // namespace blfs::daemon
