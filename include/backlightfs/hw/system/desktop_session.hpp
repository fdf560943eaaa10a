#pragma once

#include "backlightfs/base/desktop.hpp"

#include <sys/types.h>

#include <optional>

namespace blfs::hw {

// Who is at the machine, as far as that shows from outside their session.
struct DesktopSession {
    std::optional<uid_t> user;
    Desktop desktop = Desktop::None;
    bool hasNoCopy = false; // It is X11 or another compositor, whatever else its user runs.
    bool operator==(const DesktopSession&) const = default;
};

// Reads logind's record and, if that does not name the desktop, the names of the user's processes.
[[nodiscard]] DesktopSession findDesktopSession();

// The helper through which Plasma writes to the panel.
[[nodiscard]] bool isPlasmaHelper(uid_t user, pid_t thread);

} // namespace blfs::hw
