#pragma once

#include "backlightfs/base/desktop.hpp"
#include "backlightfs/daemon/control/light.hpp"
#include "backlightfs/hw/system/desktop_session.hpp"

#include <list>

namespace blfs::daemon {

class LightSet;

// What the desktop in front of the user means for the lights. Each logged-in user may have an agent, and only the
// active user's counts.
class Desktops {
public:
    explicit Desktops(LightSet& lights);

    // It is called when agents have something to ask about that no change of a level tells them.
    void onNews(Callback tell) { tellAgents_ = std::move(tell); }
    // It must call setSession(), at once.
    void onDoubt(Callback look) { lookAtSession_ = std::move(look); }
    void setSession(const hw::DesktopSession& session);
    // For a panel that may have come since.
    void refresh();
    // Call it when isAutomatic() may differ.
    void announceAutomatic();

    // An agent says how things stand, which also shows that it is alive. It counts for as long as `handle` lives.
    void hear(std::shared_ptr<void>& handle, uid_t user, bool mayWrite, DesktopStanding standing);
    [[nodiscard]] bool isActive(const std::shared_ptr<void>& handle) const { return handle && handle.get() == active_; }

    // If the agent does not answer a policy's move, the panel goes back to the level that the desktop knows.
    void noteMove(Light& light);

    [[nodiscard]] bool hasPlasmaInBackground() const;
    // KWin writes its level again as it gets the screen back, which may be before logind's news is read.
    void checkSession() const { lookAtSession_(); }
    // While the agent passes Plasma's changes on, those that Plasma writes itself are echoes, or come late.
    [[nodiscard]] bool holdsPlasmasWritesTo(const Light& light) const;
    // It takes effect after all if the agent does not answer, or stands back.
    void hold(const Light& light, Slider slider);
    [[nodiscard]] std::optional<Slider> heldWrite() const { return held_; }
    [[nodiscard]] std::uint64_t heldWrites() const { return heldWrites_; }

    [[nodiscard]] DesktopStanding standing() const { return standing_; }
    // Whether the panel is set to follow the room. Nothing if it could not.
    [[nodiscard]] std::optional<bool> isAutomatic() const;

private:
    struct Agent {
        uid_t user = 0;
        bool mayWrite = false;
        DesktopStanding standing{};
        bool hangs = false;
    };

    void forget(const Agent* agent);
    [[nodiscard]] Agent* findActive();
    [[nodiscard]] DesktopStanding findStanding() const;
    void onMoveUnanswered();
    void update();

    LightSet& lights_;
    Callback tellAgents_ = [] {};
    Callback lookAtSession_ = [] {};
    hw::DesktopSession session_;
    std::list<Agent> agents_;
    Agent* active_ = nullptr;
    DesktopStanding standing_;
    std::optional<bool> toldAutomatic_;
    std::optional<Slider> held_; // On the panel's slider.
    std::uint64_t heldWrites_ = 0;
    Slider seen_; // The panel's level when the agent last asked, or a client last set it.
    Timer answerTimer_;
    Timer moveTimer_;
    std::shared_ptr<Desktops*> self_ = std::make_shared<Desktops*>(this); // For handles that outlive it.
};

} // namespace blfs::daemon
