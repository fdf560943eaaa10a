#include "backlightfs/daemon/runtime/privileges.hpp"

#include <sys/capability.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <memory>

namespace blfs::daemon {

Result<> dropCapabilities() {
    // A user's daemon has none, and needs the set-uid fusermount3.
    if (geteuid() != 0) {
        return {};
    }
    constexpr std::array<cap_value_t, 4> needed{
        CAP_SYS_ADMIN,    // Binds come and go with devices.
        CAP_CHOWN,        // A chgrp of our file is passed on to the kernel's,
        CAP_FOWNER,       // as is a chmod; and watchers are told by setting the time of a file that may not be root's.
        CAP_DAC_OVERRIDE, // Device files may have been given to a user.
    };
    const std::unique_ptr<std::remove_pointer_t<cap_t>, int (*)(void*)> current{cap_get_proc(), cap_free};
    for (cap_value_t capability = 0; current && capability < cap_max_bits(); ++capability) {
        if (std::ranges::count(needed, capability) == 0) {
            // Refused where systemd has already narrowed the set.
            cap_drop_bound(capability);
            for (const cap_flag_t set : {CAP_EFFECTIVE, CAP_PERMITTED, CAP_INHERITABLE}) {
                cap_set_flag(current.get(), set, 1, &capability, CAP_CLEAR);
            }
        }
    }
    if (!current || cap_set_proc(current.get()) < 0 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0) {
        return systemFailure(errno, "cannot give up capabilities");
    }
    return {};
}

} // namespace blfs::daemon
