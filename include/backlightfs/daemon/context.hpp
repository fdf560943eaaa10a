#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/config/state.hpp"
#include "backlightfs/daemon/worker.hpp"
#include "backlightfs/display/guard.hpp"

namespace blfs::daemon {

// What all parts of the daemon share.
struct Context {
    Loop& loop;
    config::Config config;
    config::StateStore store;
    std::shared_ptr<display::Guard> guard;
    Worker disk{loop};
    bool warnedOfDisk = false;
};

} // namespace blfs::daemon
