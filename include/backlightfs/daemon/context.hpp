#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/config/state.hpp"
#include "backlightfs/daemon/daemon.hpp"
#include "backlightfs/daemon/runtime/worker.hpp"

namespace blfs::daemon {

// What all parts of the daemon share.
struct Context : Settings {
    Loop& loop;
    config::StateStore store{stateDir, config::StateStore::Access::ReadWrite};
    // Looked up before the loop runs, because the group database may be on the network.
    std::optional<gid_t> videoGroup{};
};

} // namespace blfs::daemon
