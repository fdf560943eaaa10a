#pragma once

#include "backlightfs/daemon/control/light.hpp"
#include "backlightfs/daemon/files/tree_helper.hpp"
#include "backlightfs/fs/tree.hpp"

namespace blfs::daemon {

// Tells every kind of watcher of a change: poll and the event lines at once, inotify and udev at most 60 times a
// second, and always of the last one.
class ChangeNotifier {
public:
    ChangeNotifier(Loop& loop, fs::Tree& tree, TreeHelper& helper)
        : loop_{loop}, tree_{tree}, helper_{helper}, pause_{loop} {}

    struct Change {
        bool withUevent = false;
        bool asIfWritten = false; // Watchers of `brightness` are told that a writer has closed it.
        Millis lastRead{0};
    };

    void notify(const Light& light, Change change);
    // The kernel wakes a file's watchers for a write that changes nothing, too.
    void notifyOfRewrite(const Light& light);
    // Tells of those that have come or gone since the last call.
    void setLights(std::set<std::string> names);
    // A call into our own tree while processes are being frozen would make the suspend fail. Readers of the event lines
    // who are frozen meanwhile are told the level of `first` again.
    void setAsleep(bool asleep, const Light* first);

private:
    TreeHelper::Notification& pendingFor(const std::string& display);
    void flush();

    Loop& loop_;
    fs::Tree& tree_;
    TreeHelper& helper_;
    std::vector<TreeHelper::Notification> pending_;
    std::map<std::string, Timer> repeats_;
    std::set<std::string> lights_;
    bool asleep_ = false;
    bool flushing_ = false;
    Timer pause_;
    Millis lastFlush_{0};
};

} // namespace blfs::daemon
