#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/runtime/capabilities.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/spare_sysfs.hpp"
#include "backlightfs/link/keeper_socket.hpp"
#include "keeper.hpp"

#include <malloc.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>

int main() {
    using namespace blfs;
    sockaddr_un address{};
    socklen_t size = sizeof address - 1;
    if (getsockname(link::listeningDescriptor, reinterpret_cast<sockaddr*>(&address), &size) < 0) {
        log::write(log::Level::Error, "only `backlightfs mount` or the keeper's socket unit can start the keeper");
        return 2;
    }
    log::useSyslog();
    prctl(PR_SET_NAME, link::keepersName);
    signal(SIGHUP, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    mallopt(M_ARENA_MAX, 1);
    daemon::prepareForExhaustion();
    // docs/security.md says what each is for. A user's keeper has none, and needs the set-uid fusermount3.
    if (chdir("/") < 0 ||
        (geteuid() == 0 && !daemon::keepOnlyCapabilities({CAP_SYS_ADMIN, CAP_CHOWN, CAP_FOWNER, CAP_DAC_OVERRIDE}))) {
        return 1;
    }
    // After a keeper that was killed. One with a nameless socket has had none before it.
    const std::string socket = address.sun_path;
    if (!socket.empty()) {
        fs::clearAbandonedMounts();
        fs::removeSpareSysfs();
        hw::thawProcesses();
    }
    daemon::Loop loop;
    keeper::Keeper keeper{loop, socket.empty() ? "" : socket + ".writes"};
    loop.onSignals({SIGTERM, SIGINT}, [&keeper](int /*signal*/) { keeper.end(); });
    loop.run();
    return 0;
}
