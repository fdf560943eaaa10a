#pragma once

#include "backlightfs/daemon/runtime/worker.hpp"
#include "backlights.hpp"
#include "tree_mount.hpp"

namespace blfs::keeper {

// What is to be mounted over /sys.
struct Binds {
    std::map<std::string, DeviceFolder> devices;
    bool classView = false;
    bool unmountsTree = false;

    [[nodiscard]] bool coverAny() const { return classView || !devices.empty(); }
};

// The thread that does all that touches the tree by path. It has a table of descriptors of its own, without /dev/fuse.
// Otherwise, if it waited for the tree when the keeper was killed, it would keep every client waiting for good.
class TreeWorker {
public:
    using Bound = std::function<void(const Result<>&)>;

    // Nothing that lasts may be opened before `idle` is first called. It is called whenever all work is done.
    TreeWorker(daemon::Loop& loop, const std::unique_ptr<TreeMount>& tree, daemon::Callback idle);

    // Also restores what others have unmounted. It replaces a call that has not begun.
    void bind(Binds binds, Bound done);
    // Tells inotify's and udev's watchers of a change. `signals` are link::Signal's.
    void notify(const DeviceFolder& display, unsigned signals);
    [[nodiscard]] bool busy() const { return worker_.busy(); }

private:
    void work();

    const std::unique_ptr<TreeMount>& tree_;
    daemon::Callback idle_;
    std::optional<std::pair<Binds, Bound>> wanted_;
    std::map<std::string, std::pair<DeviceFolder, unsigned>> notifications_;
    daemon::Worker worker_;
};

} // namespace blfs::keeper
