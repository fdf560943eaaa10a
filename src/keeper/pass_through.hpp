#pragma once

#include "backlightfs/daemon/runtime/session_pump.hpp"
#include "backlightfs/fs/tree.hpp"
#include "backlights.hpp"
#include "tree_mount.hpp"

#include <list>

namespace blfs::keeper {

// Serves those who still hold our files while there is no daemon, from the kernel's.
class PassThrough {
public:
    // Gets the name of a backlight that has changed, and the line that tells its level.
    using Changed = std::function<void(const std::string&, const std::string&)>;

    PassThrough(daemon::Loop& loop, const TreeMount& mount, Backlights& backlights, const Changed& changed,
                const daemon::Callback& served);
    ~PassThrough();

    // Null once nothing holds the tree.
    [[nodiscard]] fs::Tree* tree() const { return pump_ && !pump_->hasEnded() ? tree_.get() : nullptr; }
    // Tells of every level, since the numbers are no longer the daemon's.
    void announce();

private:
    class KernelFiles;

    fs::Tree::Owner owner_;
    std::unique_ptr<fs::Tree> tree_;
    std::list<KernelFiles> devices_;
    std::optional<daemon::SessionPump> pump_;
};

} // namespace blfs::keeper
