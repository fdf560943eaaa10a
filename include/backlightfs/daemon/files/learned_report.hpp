#pragma once

#include "backlightfs/daemon/control/light.hpp"

namespace blfs::daemon {

// What `control/learned` reads: the lessons and the curve that they give on the charger, and a follower's
// pairs with theirs, as one line of JSON.
[[nodiscard]] std::string learnedReport(const Light& light);

} // namespace blfs::daemon
