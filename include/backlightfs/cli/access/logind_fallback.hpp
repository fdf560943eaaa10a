#pragma once

#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/display/request.hpp"

namespace blfs::cli {

// For a session that the daemon does not admit, as on another seat, logind may still write the attached file.
[[nodiscard]] Result<> setThroughLogind(const DaemonLink& daemon, const LightInfo& light,
                                        const display::Request& request);

// What `ask-logind` prints if all went well; anything else is the reason why not.
inline constexpr std::string_view logindAgreed = "done";

} // namespace blfs::cli
