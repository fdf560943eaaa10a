#pragma once

#include "backlightfs/daemon/displays/delayed_save.hpp"
#include "backlightfs/hw/system/process.hpp"

#include <list>

namespace blfs::daemon {

// Why a display's policy is paused, and until when. It is stored, so that it outlasts the daemon.
class Pauses {
public:
    Pauses(Context& context, std::string name, PolicyRunner& policy, const config::StoredPauses& stored);

    // It ends after `length` or with `process`, whichever comes first. One with no process replaces the last such.
    [[nodiscard]] Result<> add(std::optional<Millis> length, std::optional<pid_t> process);
    void clear();
    // Timers do not run during a suspend.
    void dropEnded();

    // Nothing if it is not paused, or has no set end.
    [[nodiscard]] std::optional<Millis> remaining() const;

private:
    struct Pause {
        config::StoredPause stored;
        std::optional<Millis> end{};
        Fd process{};
        std::optional<Watch> watch{};
    };

    void insert(config::StoredPause stored, Fd process);
    void apply();
    void save();

    Context& context_;
    std::string name_;
    PolicyRunner& policy_;
    std::list<Pause> pauses_;
    Timer timer_;
    DelayedSave save_;
};

} // namespace blfs::daemon
