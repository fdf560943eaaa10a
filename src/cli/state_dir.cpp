#include "backlightfs/cli/commands.hpp"
#include "backlightfs/config/state.hpp"

#include <unistd.h>

#include <cstdlib>
#include <filesystem>

namespace blfs::cli {

std::string stateDirOf(const Options& options) {
    if (!options.stateDir.empty()) {
        std::error_code ignored;
        return std::filesystem::absolute(options.stateDir, ignored);
    }
    const char* xdg = std::getenv("XDG_STATE_HOME");
    const char* home = std::getenv("HOME");
    if (geteuid() != 0 && xdg != nullptr && *xdg == '/') {
        return fmt::format("{}/backlightfs", xdg);
    }
    if (geteuid() != 0 && home != nullptr && *home == '/') {
        return fmt::format("{}/.local/state/backlightfs", home);
    }
    return std::string{config::systemStateDir};
}

} // namespace blfs::cli
