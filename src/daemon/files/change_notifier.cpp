#include "backlightfs/daemon/files/change_notifier.hpp"

#include "backlightfs/base/strings.hpp"

#include <cmath>

namespace blfs::daemon {
namespace {

constexpr Millis notifyInterval{17};
// Longer than the 200 ms for which polybar and scripts like it stop listening after an event.
constexpr Millis repeatAfter{300};

std::string eventLine(const Light& light) {
    const int value = light.shown().value;
    const int max = light.mapping().max().value;
    return fmt::format("{} {} {} {}%\n", printable(light.name()), value, max, std::lround(100.0 * value / max));
}

} // namespace

void ChangeNotifier::notify(const Light& light, Change change) {
    const std::string& name = light.name();
    if (tree_.changes().hasReaders()) {
        tree_.changes().append(eventLine(light));
    }
    if (!light.traits().listedAsDisplay) {
        return;
    }
    tree_.changed(name);
    if (tree_.events().hasReaders()) {
        tree_.events().append(eventLine(light));
    }
    // A bar that has only just read the old value may not be listening yet.
    if (loop_.now() - change.lastRead < repeatAfter) {
        repeats_.try_emplace(name, loop_).first->second.start(repeatAfter, [this, name] {
            pending_.try_emplace(name);
            flush();
        });
    }
    Pending& pending = pendingFor(light);
    pending.asIfWritten = change.asIfWritten || pending.asIfWritten;
    pending.ueventFile = change.withUevent && light.source().device ? light.source().device->syspath + "/uevent" : "";
    flush();
}

void ChangeNotifier::notifyOfRewrite(const Light& light) {
    if (light.traits().listedAsDisplay) {
        tree_.changed(light.name());
        pendingFor(light);
        flush();
    }
}

ChangeNotifier::Pending& ChangeNotifier::pendingFor(const Light& light) {
    Pending& pending = pending_[light.name()];
    pending.hasViewFolder = !light.source().device;
    return pending;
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

void ChangeNotifier::setAsleep(bool asleep, const Light* first) {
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
    for (const auto& [name, pending] : std::exchange(pending_, {})) {
        // A folder's watchers hear only of what is done through that folder.
        std::vector<std::string> folders{name};
        if (pending.hasViewFolder) {
            folders.push_back(fmt::format("{}/{}", fs::classViewName, name));
        }
        for (const std::string& folder : folders) {
            notification.touched.insert(notification.touched.end(),
                                        {folder + "/actual_brightness", folder + "/brightness"});
            if (pending.asIfWritten) {
                notification.closed.push_back(folder + "/brightness");
            }
        }
        if (!pending.ueventFile.empty()) {
            notification.uevents.push_back(pending.ueventFile);
        }
    }
    flushing_ = true;
    helper_.notify(std::move(notification), [this](bool) {
        flushing_ = false;
        flush();
    });
}

} // namespace blfs::daemon
