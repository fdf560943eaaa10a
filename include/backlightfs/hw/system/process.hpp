#pragma once

#include "backlightfs/base/file.hpp"

#include <sys/types.h>

#include <cstdint>

namespace blfs::hw {

// Differs at each boot; empty if it cannot be read.
[[nodiscard]] std::string bootId();

struct Process {
    Fd ended;                 // Becomes readable when it has.
    std::int64_t started = 0; // In clock ticks since boot.
};

[[nodiscard]] Result<Process> openProcess(pid_t pid);

} // namespace blfs::hw
