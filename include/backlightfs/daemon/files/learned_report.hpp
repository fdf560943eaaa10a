#pragma once

#include "backlightfs/daemon/control/policy_runner.hpp"

namespace blfs::daemon {

// What `control/learned` reads: the lessons and the curve that they give on the charger, as one line of JSON.
[[nodiscard]] std::string learnedReport(const std::string& name, const PolicyRunner& runner,
                                        const curve::Mapping& mapping);

} // namespace blfs::daemon
