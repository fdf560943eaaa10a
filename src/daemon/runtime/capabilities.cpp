#include "backlightfs/daemon/runtime/capabilities.hpp"

#include <sys/prctl.h>

#include <algorithm>
#include <memory>

namespace blfs::daemon {

Result<> keepOnlyCapabilities(std::initializer_list<cap_value_t> needed) {
    const std::unique_ptr<std::remove_pointer_t<cap_t>, int (*)(void*)> current{cap_get_proc(), cap_free};
    // A change of user has emptied the effective set, and narrowing the bounding set needs CAP_SETPCAP in it.
    if (current && cap_fill(current.get(), CAP_EFFECTIVE, CAP_PERMITTED) == 0) {
        cap_set_proc(current.get());
    }
    for (cap_value_t capability = 0; current && capability < cap_max_bits(); ++capability) {
        if (std::ranges::count(needed, capability) == 0) {
            // Refused without that, as for a user.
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
