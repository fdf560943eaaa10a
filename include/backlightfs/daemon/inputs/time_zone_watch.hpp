#pragma once

#include "backlightfs/daemon/runtime/file_watch.hpp"

namespace blfs::daemon {

// Tells when /etc/localtime, or the file that it links to, has been replaced or rewritten.
class TimeZoneWatch {
public:
    TimeZoneWatch(Loop& loop, Callback changed);

private:
    void watchZoneFile() const;
    void onEvent(std::string_view name);

    Callback changed_;
    Timer timer_;
    FileWatch files_;
};

} // namespace blfs::daemon
