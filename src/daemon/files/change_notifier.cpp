#include "backlightfs/daemon/files/change_notifier.hpp"

#include "backlightfs/base/strings.hpp"

#include <algorithm>

namespace blfs::daemon {
namespace {

constexpr Millis notifyInterval{17};
// Longer than the 200 ms for which polybar and scripts like it stop listening after an event.
constexpr Millis repeatAfter{300};

std::string eventLine(const Light& light) {
    return fs::levelLine(light.name(), light.shown().value, light.mapping().max().value);
}

unsigned signalsOfChange(const Light& light) {
    return link::Modified | (light.source().device ? 0U : link::InView);
}

} // namespace

void ChangeNotifier::notify(const Light& light, Change change) {
    constexpr std::size_t mostLineBytes = 4096;
    const std::string& name = light.name();
    const std::string line = eventLine(light);
    tree_.changes().append(line);
    if (!light.traits().listedAsDisplay) {
        return;
    }
    // A bar that has only just read the old value may not be listening yet.
    if (loop_.now() - change.lastRead < repeatAfter) {
        repeats_.try_emplace(name, loop_).first->second.start(repeatAfter, [this, name] {
            pending_[name].signals |= link::Modified;
            flush();
        });
    }
    Notification& pending = pending_[name];
    pending.lines = (pending.lines.size() < mostLineBytes ? pending.lines : "") + line;
    pending.signals &= ~link::Uevent;
    pending.signals |= (change.asIfWritten ? link::Written : 0U) | (change.withUevent ? link::Uevent : 0U);
    notifyOfRewrite(light);
}

void ChangeNotifier::notifyOfRewrite(const Light& light) {
    if (light.traits().listedAsDisplay) {
        tree_.changed(light.name());
        pending_[light.name()].signals |= signalsOfChange(light);
        flush();
    }
}

void ChangeNotifier::repeat(const std::string& display, fs::File file, fs::Use use) {
    if (use != fs::Use::Read) {
        pending_[display].uses |= fs::bitOf(file, use);
        return flush(notifyInterval); // So as not to hold up the change that is about to come.
    }
    // Told late, it would wake a bar that has just read, again and again.
    if (const Millis now = loop_.now(); std::exchange(lastReads_[{display, file}], now) != now) {
        send(display, {.uses = fs::bitOf(file, use)});
    }
}

void ChangeNotifier::setLights(const std::vector<Light*>& lights, bool isTakingOver) {
    std::set<std::string> gone = std::exchange(lights_, {});
    std::vector<const Light*> come;
    for (const Light* light : lights) {
        lights_.insert(light->name());
        come.insert(come.end(), gone.erase(light->name()) == 0 ? 1 : 0, light);
    }
    for (const std::string& name : gone) {
        tree_.changes().append(fmt::format("{}{}\n", fs::unpluggedPrefix, printable(name)));
    }
    for (const Light* light : come) {
        tree_.changes().append(fmt::format("{}{}\n", fs::pluggedPrefix, printable(light->name())));
        const Notification change{signalsOfChange(*light) | link::Written,
                                  fs::bitOf(fs::File::Brightness, fs::Use::Modify), eventLine(*light)};
        if (light->traits().listedAsDisplay) {
            send(light->name(), isTakingOver ? change : Notification{.lines = change.lines});
        }
    }
}

void ChangeNotifier::setAsleep(bool asleep) {
    asleep_ = asleep;
    flush();
}

void ChangeNotifier::flush(Millis leastDelay) {
    if (pending_.empty() || asleep_ || (pause_.pending() && leastDelay > Millis{0})) {
        return;
    }
    if (const Millis wait = std::max(leastDelay, lastFlush_ + notifyInterval - loop_.now()); wait > Millis{0}) {
        pause_.start(wait, [this] { flush(); });
    } else {
        flushNow();
    }
}

void ChangeNotifier::flushNow() {
    pause_.cancel();
    lastFlush_ = loop_.now();
    for (const auto& [display, notification] : std::exchange(pending_, {})) {
        send(display, notification);
    }
}

void ChangeNotifier::send(const std::string& display, const Notification& notification) const {
    keeper_.tell(link::Verb::Notify,
                 link::wordsOf(display, notification.signals, notification.uses, notification.lines));
}

} // namespace blfs::daemon
