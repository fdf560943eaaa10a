#pragma once

#include "backlightfs/daemon/control/machine.hpp"

#include <list>

namespace blfs::daemon {

// Adds `pause` in place of any for the same process, and takes out those that have ended.
[[nodiscard]] Result<> addPause(std::vector<config::Pause>& pauses, const config::Pause& pause, Surroundings& around);

// Takes each of a record's pauses out when its time is up or its process ends.
class PauseWatch {
public:
    PauseWatch(Surroundings& around, std::vector<config::Pause>& pauses, Callback changed)
        : around_{around}, pauses_{pauses}, changed_{std::move(changed)}, timer_{around.scheduler} {}

    // Call it when pauses have been added or removed, and after a suspend, in which timers do not run.
    void update();
    // Nothing if there is no pause, or one with no set end.
    [[nodiscard]] std::optional<Millis> remaining() const;

private:
    struct Watched {
        config::Pause pause;
        Millis end = Millis::max(); // Setting the clock does not move it.
        std::shared_ptr<void> process{};
    };

    void watch(const config::Pause& pause);

    Surroundings& around_;
    std::vector<config::Pause>& pauses_;
    Callback changed_;
    std::list<Watched> watched_;
    Timer timer_;
};

} // namespace blfs::daemon
