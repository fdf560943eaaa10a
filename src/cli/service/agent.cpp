#include "backlightfs/base/programs.hpp"
#include "backlightfs/cli/commands.hpp"

#include <unistd.h>

namespace blfs::cli {

// A program of its own, so that the daemon needs no Wayland library.
Result<> runAgent(const Options& /*options*/) {
    const std::string program = programBeside("backlightfs-agent");
    execl(program.c_str(), program.c_str(), nullptr);
    return systemFailure(errno, "cannot start {}", program);
}

} // namespace blfs::cli
