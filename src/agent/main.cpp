// Runs in the user's session, with no privilege, and keeps the desktop's copy of each level in step with the daemon's.
#include "backlightfs/base/log.hpp"
#include "gnome.hpp"
#include "keyboard.hpp"
#include "plasma.hpp"

#include <systemd/sd-daemon.h>

namespace blfs::agent {
namespace {

class Agent {
public:
    Agent(EventLoop& loop, Bus& session)
        : timer_{loop}, system_{loop, sd_bus_open_system}, daemon_{loop, updateSoon()},
          plasma_{loop, session, system_, daemon_, updateSoon()}, gnome_{session, daemon_, updateSoon()},
          keyboard_{session, system_, daemon_} {}

    void update() {
        plasma_.update();
        const DesktopStanding plasma = plasma_.standing();
        daemon_.report(plasma.desktop != Desktop::None ? plasma : gnome_.standing());
        gnome_.update();
        keyboard_.update();
    }

private:
    Callback updateSoon() {
        return [this] {
            if (!timer_.pending()) {
                timer_.start({}, [this] { update(); });
            }
        };
    }

    Timer timer_;
    Bus system_;
    DaemonClient daemon_;
    Plasma plasma_;
    Gnome gnome_;
    Keyboard keyboard_;
};

int runAgent() {
    EventLoop loop;
    Bus session{loop, sd_bus_open_user};
    const int named = session.get() != nullptr ? sd_bus_request_name(session.get(), agentName, 0) : -ENOENT;
    if (named == -EEXIST) {
        log::info("an agent is running in this session already");
        sd_notify(0, "READY=1");
        return 0;
    }
    require(named, "cannot reach the session's bus");
    sd_bus_set_exit_on_disconnect(session.get(), 1);
    Agent agent{loop, session};
    // powerdevil waits for this, and must find our offers made.
    agent.update();
    sd_notify(0, "READY=1");
    loop.run();
    return 0;
}

} // namespace
} // namespace blfs::agent

int main(int count, char** /*words*/) {
    using namespace blfs;
    if (count > 1) {
        log::write(log::Level::Error, "the agent takes no arguments; see backlightfs(1)");
        return 2;
    }
    try {
        return agent::runAgent();
    } catch (const std::exception& error) {
        log::write(log::Level::Error, error.what());
        return 1;
    }
}
