#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/link/keeper.hpp"

#include <functional>

namespace blfs::daemon {

struct Settings {
    std::string folder; // Absolute, without links.
    bool attach = false;
    bool foreground = false;
    std::string configFile; // Empty for the default one.
    config::Config config;
    std::string stateDir;
    std::shared_ptr<link::Keeper> keeper;
    std::function<void()> ready; // Called once the tree is served and attached.
};

// Gives up its privileges. Returns when the daemon is told to stop, or cannot start.
[[nodiscard]] Result<> run(Settings settings);

} // namespace blfs::daemon
