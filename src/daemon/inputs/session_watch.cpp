#include "backlightfs/daemon/inputs/session_watch.hpp"

#include "backlightfs/hw/system/udev.hpp"

#include <sys/inotify.h>

namespace blfs::daemon {

SessionWatch::SessionWatch(Loop& loop, std::function<void(const hw::DesktopSession&)> found)
    : loop_{loop}, found_{std::move(found)}, timer_{loop} {
    look();
}

// Not sd_login_monitor, which fails until logind has made its folders: udev may start the daemon before that.
void SessionWatch::look() {
    const auto lookSoon = [this] { timer_.afterBurst([this] { look(); }); };
    const auto onName = [this, lookSoon](std::string_view name) {
        if (!isWaiting_ || name.empty() || name == "systemd" || name == "seats" || name == "sessions") {
            lookSoon();
        }
    };
    if (isWaiting_) {
        files_.emplace(loop_, onName);
        isWaiting_ = false;
        for (const std::string folder : {"/run/systemd/seats", "/run/systemd/sessions"}) {
            const auto watchRecords = [&] { return files_->add(folder, IN_MOVED_TO | IN_CLOSE_WRITE | IN_DELETE); };
            if (!watchRecords()) {
                // From the top, so that no folder can be made unseen in between.
                static_cast<void>(hw::exists("/run/systemd") || files_->add("/run", IN_CREATE));
                static_cast<void>(files_->add("/run/systemd", IN_CREATE));
                isWaiting_ = isWaiting_ || !watchRecords();
            }
        }
    }
    found_(hw::findDesktopSession());
}

} // namespace blfs::daemon
