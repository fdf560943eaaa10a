#pragma once

#include "backlightfs/display/sources.hpp"
#include "backlightfs/policy/policy.hpp"

namespace blfs::display {

// The policy that runs on a light for which `chosen` was asked. Never Auto.
[[nodiscard]] inline policy::Kind runningPolicy(const Source& source, const config::DisplayConfig& config,
                                                policy::Kind chosen, bool isDefaultPanel, bool hasSensor) {
    if (!config.follow.empty() || source.dead || source.isDuplicate()) {
        return policy::Kind::Manual;
    }
    if (chosen != policy::Kind::Auto) {
        return chosen;
    }
    return isDefaultPanel && !source.alreadyCorrected ? policy::automaticKind(hasSensor) : policy::Kind::Manual;
}

} // namespace blfs::display
