#include "backlightfs/daemon/files/change_notifier.hpp"

#include "backlightfs/base/strings.hpp"

#include <cmath>

namespace blfs::daemon {
namespace {

constexpr Millis notifyInterval{17};
// Longer than the 200 ms for which polybar and scripts like it stop listening after an event.
constexpr Millis repeatAfter{300};

std::string eventLine(const Display& display) {
    const int value = display.mirror.shown().value;
    const int max = display.controller.mapping().max().value;
    return fmt::format("{} {} {} {}%\n", printable(display.name()), value, max, std::lround(100.0 * value / max));
}

} // namespace

void ChangeNotifier::notify(const Display& display, bool withUevent) {
    const std::string& name = display.name();
    if (tree_.changes().hasReaders()) {
        tree_.changes().append(eventLine(display));
    }
    if (display.isKeyboard()) {
        return;
    }
    tree_.changed(name);
    if (tree_.events().hasReaders()) {
        tree_.events().append(eventLine(display));
    }
    // A bar that has only just read the old value may not be listening yet.
    if (loop_.now() - display.files.lastRead() < repeatAfter) {
        repeats_.try_emplace(name, loop_).first->second.start(repeatAfter, [this, name] {
            pending_.try_emplace(name);
            flush();
        });
    }
    pending_[name] = withUevent && display.source().device ? display.source().device->syspath + "/uevent" : "";
    flush();
}

void ChangeNotifier::setLights(std::set<std::string> names) {
    const auto tellOfMissing = [this](std::string_view prefix, const auto& those, const auto& from) {
        for (const std::string& name : those) {
            if (!from.contains(name) && tree_.changes().hasReaders()) {
                tree_.changes().append(fmt::format("{}{}\n", prefix, printable(name)));
            }
        }
    };
    tellOfMissing(fs::unpluggedPrefix, lights_, names);
    tellOfMissing(fs::pluggedPrefix, names, lights_);
    lights_ = std::move(names);
}

void ChangeNotifier::setAsleep(bool asleep, const Display* first) {
    tree_.events().setLineForInterrupts(asleep && first != nullptr ? eventLine(*first) : "");
    asleep_ = asleep;
    flush();
}

void ChangeNotifier::flush() {
    if (pending_.empty() || asleep_ || flushing_ || pause_.pending()) {
        return;
    }
    if (const Millis wait = lastFlush_ + notifyInterval - loop_.now(); wait > Millis{0}) {
        pause_.start(wait, [this] { flush(); });
        return;
    }
    lastFlush_ = loop_.now();
    TreeHelper::Notification notification;
    for (const auto& [name, uevent] : std::exchange(pending_, {})) {
        notification.touched.insert(notification.touched.end(), {name + "/actual_brightness", name + "/brightness"});
        if (!uevent.empty()) {
            notification.uevents.push_back(uevent);
        }
    }
    flushing_ = true;
    helper_.notify(std::move(notification), [this](bool) {
        flushing_ = false;
        flush();
    });
}

} // namespace blfs::daemon
