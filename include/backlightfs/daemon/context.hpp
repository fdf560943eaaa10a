#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/config/state.hpp"
#include "backlightfs/daemon/daemon.hpp"
#include "backlightfs/daemon/files/file_owners.hpp"
#include "backlightfs/daemon/runtime/worker.hpp"
#include "backlightfs/display/recovery_writes.hpp"

namespace blfs::daemon {

// What all parts of the daemon share.
struct Context : Settings {
    Loop& loop;
    config::StateStore store;
    Mounter mounter;
    std::shared_ptr<display::RecoveryWrites> recovery = std::make_shared<display::RecoveryWrites>(keeper);
};

} // namespace blfs::daemon
