#pragma once

#include "bus.hpp"
#include "daemon_client.hpp"

namespace blfs::agent {

// Tells UPower of each level that the daemon gives the keyboard's light, since desktops step from what UPower last
// said.
class Keyboard {
public:
    Keyboard(Bus& session, Bus& system, DaemonClient& daemon) : session_{session}, system_{system}, daemon_{daemon} {}

    void update();

private:
    Bus& session_;
    Bus& system_;
    DaemonClient& daemon_;
    std::optional<int> known_;
};

} // namespace blfs::agent
