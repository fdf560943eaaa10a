#include "backlightfs/hw/system/process.hpp"

#include "backlightfs/base/strings.hpp"

#include <sys/syscall.h>
#include <unistd.h>

namespace blfs::hw {

std::string bootId() {
    return readAttribute("/proc/sys/kernel/random/boot_id").value_or("");
}

Result<Process> openProcess(pid_t pid) {
    constexpr std::size_t startAfterName = 20; // Field 22 of proc(5).
    Fd handle{static_cast<int>(syscall(SYS_pidfd_open, pid, 0))};
    if (!handle) {
        return systemFailure(errno, "cannot watch process {}", pid);
    }
    const std::string status = readAttribute(fmt::format("/proc/{}/stat", pid)).value_or("");
    // The name may hold spaces and brackets.
    const auto fields = split(std::string_view{status}.substr(status.rfind(')') + 1), ' ');
    const auto started = fields.size() > startAfterName ? parseInteger(fields[startAfterName]) : std::nullopt;
    if (!started) {
        return systemFailure(ESRCH, "cannot watch process {}", pid);
    }
    return Process{std::move(handle), *started};
}

} // namespace blfs::hw
