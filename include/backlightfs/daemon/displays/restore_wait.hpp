#pragma once

#include "backlightfs/daemon/runtime/worker.hpp"

#include <set>
#include <string>

namespace blfs::daemon {

// Waits until systemd-backlight has restored the level of a light that has just appeared. Its write would spoil a
// measurement, or be taken for the user's choice of a keyboard's level. And files attached while systemd sets up that
// unit's namespace show in it, so that the saved raw value would be taken for a slider value.
class RestoreWait {
public:
    RestoreWait(Loop& loop, Callback over);

    void begin(const std::string& name);
    [[nodiscard]] bool waitsFor(const std::string& name) const { return names_.contains(name); }

private:
    void poll();

    Callback over_;
    std::set<std::string> names_;
    Millis deadline_{0};
    Timer timer_;
    Worker worker_;
};

} // namespace blfs::daemon
