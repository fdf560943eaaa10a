#pragma once

#include "backlightfs/daemon/served_display.hpp"
#include "backlightfs/daemon/tree_helper.hpp"
#include "backlightfs/fs/tree.hpp"

namespace blfs::daemon {

// Tells every kind of watcher of a change: poll and the event lines at once, inotify and udev at most 60 times a
// second, and always of the last one.
class Announcer {
public:
    Announcer(Loop& loop, fs::Tree& tree, TreeHelper& helper);

    void announce(ServedDisplay& served, ServedDisplay::Change change, bool attached);
    // A call into our own tree at the moment when processes are frozen would make the suspend fail. Readers of the
    // event lines who are frozen meanwhile are told the level of `first` again.
    void setAsleep(bool asleep, ServedDisplay* first);

private:
    struct Pending {
        bool brightness = false;
        std::string uevent; // The file to write to, if the kernel sends no event of its own.
    };

    void flush();
    void repeatSoon(const std::string& name);

    fs::Tree& tree_;
    TreeHelper& helper_;
    std::map<std::string, Pending> pending_;
    bool asleep_ = false;
    bool flushing_ = false;
    std::map<std::string, Timer> repeats_;
    Loop& loop_;
    Timer pause_;
    Millis lastFlush_{0};
};

} // namespace blfs::daemon
