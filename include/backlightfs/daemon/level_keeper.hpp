#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/daemon/display.hpp"

namespace blfs::daemon {

// Keeps on disk the level of a display that cannot tell it, once that has come to rest.
class LevelKeeper {
public:
    LevelKeeper(Context& context, const Display& display, bool needed)
        : context_{context}, display_{display}, needed_{needed}, timer_{context.loop} {}

    void afterWrite();
    // Later writes are saved at once too.
    void saveNow();

private:
    void save();

    Context& context_;
    const Display& display_;
    bool needed_;
    bool hurried_ = false;
    Timer timer_;
};

} // namespace blfs::daemon
