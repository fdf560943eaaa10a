#include "backlightfs/daemon/announcer.hpp"

#include "backlightfs/base/strings.hpp"

#include <cmath>

namespace blfs::daemon {
namespace {

constexpr Millis interval{17};

} // namespace

Announcer::Announcer(Loop& loop, fs::Tree& tree, TreeHelper& helper) : tree_{tree}, helper_{helper}, pause_{loop} {}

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
    if (pending_.empty() || asleep_ || flushing_ || pause_.pending()) {
        return;
    }
    if (const Millis wait = lastFlush_ + interval - Loop::now(); wait > Millis{0}) {
        pause_.start(wait, [this] { flush(); });
        return;
    }
    lastFlush_ = Loop::now();
    TreeHelper::Announcement news;
    for (const auto& [name, change] : std::exchange(pending_, {})) {
        news.touched.push_back(name + "/actual_brightness");
        if (change.brightness) {
            news.touched.push_back(name + "/brightness");
        }
        if (!change.uevent.empty()) {
            news.uevents.push_back(change.uevent);
        }
    }
    flushing_ = true;
    helper_.announce(std::move(news), [this](bool) {
        flushing_ = false;
        flush();
    });
}

} // namespace blfs::daemon
