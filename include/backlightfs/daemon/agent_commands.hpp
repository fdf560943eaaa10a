#pragma once

#include "backlightfs/daemon/control/light_set.hpp"

namespace blfs::daemon {

// The commands of `backlightfs agent`, which fs::verbs lists. `handle` is what its open `.command` keeps.
[[nodiscard]] Result<> hearAgent(LightSet& lights, std::shared_ptr<void>& handle, uid_t user, bool mayWrite,
                                 std::string_view standing);
[[nodiscard]] bool isAgentsVerb(std::string_view verb);
[[nodiscard]] Result<> runForAgent(Light& light, std::string_view verb, std::string_view argument);

// What each of them is answered with: all that a desktop shows, as JSON.
[[nodiscard]] std::string viewForAgent(const LightSet& lights, const std::shared_ptr<void>& handle);

} // namespace blfs::daemon
