#pragma once

#include "backlightfs/fs/shared_state.hpp"

#include <map>

namespace blfs::keeper {

// One FUSE filesystem, for as long as anything holds it.
class TreeMount {
public:
    [[nodiscard]] static Result<std::unique_ptr<TreeMount>> create(const std::string& folder);

    // Fails once nothing holds it any more, without root, and before Linux 5.15.
    [[nodiscard]] Result<> mountAgain(const std::string& folder);
    [[nodiscard]] bool isMounted() const;
    // Closing a channel ends the requests that were read from it, and no others.
    [[nodiscard]] Result<Fd> newChannel() const;
    // An inotify watch does not keep a filesystem alive, so we do while the kernel has a file of these displays.
    void letGoUnlessWatched(const std::map<std::string, std::string>& displays);
    // Leads to its root without making the folder too busy to unmount, and also when it is unmounted.
    [[nodiscard]] std::string root() const { return hold_ ? pathOfDescriptor(hold_.get()) : folder; }

    std::string folder;
    std::string device; // As the mount table names it.
    std::string refusedLabel;
    Fd memory;
    std::shared_ptr<fs::SharedState> state;

private:
    [[nodiscard]] Result<> mountAsRoot(const std::string& place) const;
    void noteMounted(const std::string& place);

    std::string label_;
    Fd channel_;
    Fd hold_;
};

} // namespace blfs::keeper
