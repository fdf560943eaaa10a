#pragma once

#include "backlightfs/cli/access/light_access.hpp"

namespace blfs::cli {

// Through the daemon if one runs, else directly. Throws for a bad configuration.
[[nodiscard]] LightAccess openLights(const Options& options);

} // namespace blfs::cli
