#include "backlightfs/daemon/announcer.hpp"

#include "backlightfs/base/strings.hpp"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include <cmath>

namespace blfs::daemon {
namespace {

constexpr Millis interval{17};

// FUSE has no way to raise an inotify event, but a new mtime raises IN_MODIFY.
void touch(const std::string& folder, const std::string& file) {
    // Through a private copy of the mount, so that the folder is never too busy to unmount. It closes with the thread.
    thread_local const int copy = open_tree(AT_FDCWD, folder.c_str(), OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC);
    const std::array<timespec, 2> times{{{0, UTIME_OMIT}, {0, UTIME_NOW}}};
    utimensat(copy, (copy >= 0 ? file : folder + '/' + file).c_str(), times.data(), AT_SYMLINK_NOFOLLOW);
}

} // namespace

Announcer::Announcer(Loop& loop, fs::Tree& tree) : tree_{tree}, pause_{loop}, worker_{loop, Worker::Descriptors::Own} {}

void Announcer::announce(ServedDisplay& served, ServedDisplay::Change change, bool attached) {
    const Display& display = served.display();
    tree_.changed(served.name());
    if (tree_.events().hasReaders()) {
        const int max = display.mapping().max().value;
        tree_.events().append(fmt::format("{} {} {} {}%\n", printable(served.name()), display.shown().value, max,
                                          std::lround(100.0 * display.shown().value / max)));
    }
    Pending& pending = pending_[served.name()];
    pending.brightness = pending.brightness || !change.throughBrightness;
    const auto& device = display.source().device;
    if (attached && device && !(change.hardwareWritten && display.source().usesSysfs())) {
        pending.uevent = device->syspath + "/uevent";
    } else {
        pending.uevent.clear();
    }
    flush();
}

void Announcer::setAsleep(bool asleep) {
    asleep_ = asleep;
    flush();
}

void Announcer::flush() {
    if (pending_.empty() || asleep_ || worker_.busy() || pause_.pending()) {
        return;
    }
    if (const Millis wait = lastFlush_ + interval - Loop::now(); wait > Millis{0}) {
        pause_.start(wait, [this] { flush(); });
        return;
    }
    lastFlush_ = Loop::now();
    const auto tell = [folder = tree_.folder(), changes = std::exchange(pending_, {})](const Worker::Post&) {
        for (const auto& [name, change] : changes) {
            touch(folder, name + "/actual_brightness");
            if (change.brightness) {
                touch(folder, name + "/brightness");
            }
            if (!change.uevent.empty()) {
                static_cast<void>(writeAttribute(change.uevent, "change"));
            }
        }
    };
    worker_.submit(tell, [this] { flush(); });
}

} // namespace blfs::daemon
