#pragma once

#include "backlightfs/daemon/control/light.hpp"
#include "backlightfs/daemon/runtime/loop.hpp"
#include "backlightfs/fs/tree.hpp"
#include "backlightfs/link/keeper.hpp"

namespace blfs::daemon {

// Tells every kind of watcher of a change: poll and `.changes` at once, and the rest through the keeper, at most 60
// times a second and always of the last one.
class ChangeNotifier {
public:
    ChangeNotifier(Loop& loop, fs::Tree& tree, const link::Keeper& keeper)
        : loop_{loop}, tree_{tree}, keeper_{keeper}, pause_{loop} {}

    struct Change {
        bool withUevent = false;
        bool asIfWritten = false; // Watchers of `brightness` are told that a writer has closed it.
        Millis lastRead{0};
    };

    void notify(const Light& light, Change change);
    // The kernel wakes a file's watchers for a write that changes nothing, too.
    void notifyOfRewrite(const Light& light);
    // Has the keeper repeat a use of our file on the kernel's, for those who watch its folder.
    void repeat(const std::string& display, fs::File file, fs::Use use);
    // Tells of those that have come or gone since the last call. With `isTakingOver`, an earlier daemon may have died
    // before it told of a change.
    void setLights(const std::vector<Light*>& lights, bool isTakingOver);
    // A call into our own tree while processes are being frozen would make the suspend fail.
    void setAsleep(bool asleep);
    void flushNow();

private:
    struct Notification {
        unsigned signals = 0;
        unsigned uses = 0;
        std::string lines{};
    };

    void flush(Millis leastDelay = {});
    void send(const std::string& display, const Notification& notification) const;

    Loop& loop_;
    fs::Tree& tree_;
    const link::Keeper& keeper_;
    std::map<std::string, Notification> pending_;
    std::map<std::string, Timer> repeats_;
    std::map<std::pair<std::string, fs::File>, Millis> lastReads_;
    std::set<std::string> lights_;
    bool asleep_ = false;
    Timer pause_;
    Millis lastFlush_{0};
};

} // namespace blfs::daemon
