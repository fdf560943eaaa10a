#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/daemon/runtime/loop.hpp"

#include <cstdint>

namespace blfs::daemon {

// inotify on the loop. Never add a path in our own tree.
class FileWatch {
public:
    // `changed` gets the name within a watched folder; an empty one for a watched file, or if events were lost.
    FileWatch(Loop& loop, std::function<void(std::string_view)> changed);

    [[nodiscard]] Result<> add(const std::string& path, std::uint32_t events) const;

private:
    void drain() const;

    std::function<void(std::string_view)> changed_;
    Fd inotify_;
    int openError_;
    Watch watch_;
};

} // namespace blfs::daemon
