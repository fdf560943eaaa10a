#pragma once

#include "backlightfs/cli/access/local_machine.hpp"

namespace blfs::cli {

// Has the daemon's controller carry out a request in this process, and waits for the end of its fade.
// `found` is the level that the hardware tells. Returns the raw value that it is left at.
[[nodiscard]] Result<std::optional<Raw>> writeDirectly(const LocalDisplay& opened, std::optional<Raw> found,
                                                       const display::Request& request);

} // namespace blfs::cli
