#include "backlightfs/daemon/announcer.hpp"

#include "backlightfs/base/strings.hpp"

#include <cmath>

namespace blfs::daemon {
namespace {

constexpr Millis interval{17};
// Longer than the 200 ms for which polybar and scripts like it are deaf after an event.
constexpr Millis deafness{300};

std::string eventLine(ServedDisplay& served) {
    const int value = served.shown().value;
    const int max = served.display().mapping().max().value;
    return fmt::format("{} {} {} {}%\n", printable(served.name()), value, max, std::lround(100.0 * value / max));
}

} // namespace

Announcer::Announcer(Loop& loop, fs::Tree& tree, TreeHelper& helper)
    : tree_{tree}, helper_{helper}, loop_{loop}, pause_{loop} {}

void Announcer::announce(ServedDisplay& served, ServedDisplay::Change change, bool attached) {
    const Display& display = served.display();
    tree_.changed(served.name());
    if (tree_.events().hasReaders()) {
        tree_.events().append(eventLine(served));
    }
    if (Loop::now() - served.lastRead() < deafness) {
        repeatSoon(served.name());
    }
    Pending& pending = pending_[served.name()];
    pending.brightness = pending.brightness || !change.throughBrightness;
    const auto& device = display.source().device;
    if (attached && device && !(change.hardwareWritten && display.source().traits.viaKernel)) {
        pending.uevent = device->syspath + "/uevent";
    } else {
        pending.uevent.clear();
    }
    flush();
}

// A bar that has only just read the old value may not be listening yet: any client's open or read can have woken it.
void Announcer::repeatSoon(const std::string& name) {
    repeats_.try_emplace(name, loop_).first->second.start(deafness, [this, name] {
        pending_[name].brightness = true;
        flush();
    });
}

void Announcer::setAsleep(bool asleep, ServedDisplay* first) {
    tree_.events().setLineForInterrupts(asleep && first != nullptr ? eventLine(*first) : "");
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
