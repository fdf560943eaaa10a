#include "backlightfs/base/file.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <unistd.h>

namespace blfs::cli {

// A program of its own, so that the daemon needs no Wayland library.
Result<> runAgent(const Options& /*options*/) {
    const std::string program = hw::dirName(resolvePath("/proc/self/exe").value_or("")) + "/backlightfs-agent";
    execl(program.c_str(), program.c_str(), nullptr);
    return systemFailure(errno, "cannot start {}", program);
}

} // namespace blfs::cli
