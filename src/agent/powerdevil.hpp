#pragma once

#include "bus.hpp"

#include <deque>
#include <optional>

namespace blfs::agent {

// Hears from powerdevil whose wish each new level was.
class Powerdevil {
public:
    Powerdevil(EventLoop& loop, Bus& session, const Callback& changed);

    [[nodiscard]] bool running() const { return running_; }
    // Nothing if it has not just spoken of this level.
    [[nodiscard]] std::optional<bool> isPersonsChoice(int level) const;

private:
    struct Change {
        int level;
        bool byPerson;
        Millis time;
    };

    void onChange(sd_bus_message* signal);

    EventLoop& loop_;
    std::deque<Change> changes_;
    Handle ownerWatch_;
    Handle changeWatch_;
    bool running_;
};

// Has the powerdevil that starts next leave monitors to us, or no longer.
void setPowerdevilOffMonitors(bool off);

} // namespace blfs::agent
