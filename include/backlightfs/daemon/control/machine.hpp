#pragma once

#include "backlightfs/daemon/control/policy_runner.hpp"
#include "backlightfs/daemon/control/record_keeper.hpp"

namespace blfs::daemon {

// What lights ask of the machine around them.
class Machine {
public:
    virtual ~Machine() = default;
    // A policy has a use for other inputs than before.
    virtual void updateNeeds() = 0;
    // These two bring what is normally left unread up to date.
    virtual void pollInput() = 0;
    virtual void refreshLight() = 0;
    // Light from elsewhere stands in for the sensor's. Nothing ends that.
    virtual void setExternalLight(std::optional<Lux> lux) = 0;
    [[nodiscard]] virtual policy::Calendar calendar() const = 0;
    // Calls `ended` when the pause's process has, unless the handle is dropped first. Null if it has ended already.
    [[nodiscard]] virtual std::shared_ptr<void> watchProcess(const config::Pause& pause, Callback ended) = 0;
};

// What all lights share.
struct Surroundings {
    Scheduler& scheduler;
    Machine& machine;
    RecordKeeper& records;
    Environment environment{};
    std::set<std::string> present{}; // The identities of the lights that are there.

    // The records of the displays that are not, and the machine's own.
    [[nodiscard]] std::vector<config::Record*> absentDisplays();
    void setScreenOfAbsent(policy::Screen screen);

    // Seconds since 1970, as a pause counts them.
    [[nodiscard]] double wallClock() const {
        return std::chrono::duration<double>{(machine.calendar().origin + scheduler.now()).time_since_epoch()}.count();
    }
};

} // namespace blfs::daemon
