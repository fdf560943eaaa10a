#pragma once

#include "backlightfs/daemon/runtime/file_watch.hpp"
#include "backlightfs/hw/system/desktop_session.hpp"

namespace blfs::daemon {

// Reports who is at the machine: at once, and whenever logind's records change. They also do when a compositor starts.
class SessionWatch {
public:
    SessionWatch(Loop& loop, std::function<void(const hw::DesktopSession&)> found);

    void look();

private:
    Loop& loop_;
    std::function<void(const hw::DesktopSession&)> found_;
    std::optional<FileWatch> files_;
    bool isWaiting_ = true; // For a folder to be made.
    Timer timer_;
};

} // namespace blfs::daemon
