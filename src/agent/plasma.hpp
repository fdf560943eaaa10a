#pragma once

#include "plasma_screen.hpp"

namespace blfs::agent {

// Finds KWin, also after its restart, and pairs its outputs with our lights.
class Plasma {
public:
    // `changed` asks for a call of update().
    Plasma(EventLoop& loop, Bus& session, Bus& system, DaemonClient& daemon, Callback changed);
    Plasma(const Plasma&) = delete;
    Plasma& operator=(const Plasma&) = delete;
    ~Plasma();

    void update();
    // Desktop::None outside Plasma on Wayland.
    [[nodiscard]] DesktopStanding standing() const;

private:
    using Pair = std::pair<std::string, std::uint64_t>; // A light's name and an output's id.

    void connect(int triesLeft);
    void updateScreens();
    [[nodiscard]] bool isPaired(const ServedLight& light, const KwinOutput& output) const;
    [[nodiscard]] bool findHelper() const;

    EventLoop& loop_;
    Bus& session_;
    Bus& system_;
    DaemonClient& daemon_;
    Callback changed_;
    Powerdevil powerdevil_;
    Handle kwinWatch_;
    Timer reconnection_;
    Timer daemonsReturn_;
    std::uint64_t daemonsLost_ = 0;
    std::unique_ptr<Kwin> kwin_;
    std::map<Pair, PlasmaScreen> screens_;
    bool wasConnected_ = false;
    bool hasHelper_ = false;
    std::optional<bool> servesMonitors_;
};

} // namespace blfs::agent
