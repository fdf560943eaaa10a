#include "backlightfs/daemon/inputs/time_zone_watch.hpp"

#include "backlightfs/base/log.hpp"

#include <sys/inotify.h>

namespace blfs::daemon {

TimeZoneWatch::TimeZoneWatch(Loop& loop, Callback changed)
    : changed_{std::move(changed)}, timer_{loop}, files_{loop, [this](std::string_view name) { onEvent(name); }} {
    if (const auto added = files_.add("/etc", IN_CREATE | IN_MOVED_TO | IN_DELETE); !added) {
        log::warning("{}; a change of time zone will need a restart", added.error().message);
    }
    watchZoneFile();
}

// It need not exist.
void TimeZoneWatch::watchZoneFile() const {
    static_cast<void>(files_.add("/etc/localtime", IN_CLOSE_WRITE | IN_ATTRIB | IN_DELETE_SELF));
}

void TimeZoneWatch::onEvent(std::string_view name) {
    constexpr Millis replacedWithin{100};
    if (name.empty() || name == "localtime") {
        timer_.start(replacedWithin, [this] {
            watchZoneFile();
            changed_();
        });
    }
}

} // namespace blfs::daemon
