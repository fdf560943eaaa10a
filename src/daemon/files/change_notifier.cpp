#include "backlightfs/daemon/files/change_notifier.hpp"

#include "backlightfs/base/strings.hpp"

#include <algorithm>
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
    const std::string line = eventLine(light);
    tree_.changes().append(line);
    if (!light.traits().listedAsDisplay) {
        return;
    }
    tree_.events().append(line);
    // A bar that has only just read the old value may not be listening yet.
    if (loop_.now() - change.lastRead < repeatAfter) {
        repeats_.try_emplace(name, loop_).first->second.start(repeatAfter, [this, name] {
            pendingFor(name);
            flush();
        });
    }
    TreeHelper::Notification& pending = pendingFor(name);
    pending.asIfWritten = change.asIfWritten || pending.asIfWritten;
    pending.ueventFile = change.withUevent && light.source().device ? light.source().device->syspath + "/uevent" : "";
    notifyOfRewrite(light);
}

void ChangeNotifier::notifyOfRewrite(const Light& light) {
    if (light.traits().listedAsDisplay) {
        tree_.changed(light.name());
        pendingFor(light.name()).hasViewFolder = !light.source().device;
        flush();
    }
}

TreeHelper::Notification& ChangeNotifier::pendingFor(const std::string& display) {
    const auto found = std::ranges::find(pending_, display, &TreeHelper::Notification::display);
    return found != pending_.end() ? *found : pending_.emplace_back(TreeHelper::Notification{display});
}

void ChangeNotifier::setLights(std::set<std::string> names) {
    const auto tellOfMissing = [this](std::string_view prefix, const auto& those, const auto& from) {
        for (const std::string& name : those) {
            if (!from.contains(name)) {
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
    flushing_ = true;
    helper_.notify(std::exchange(pending_, {}), [this](bool) {
        flushing_ = false;
        flush();
    });
}

} // namespace blfs::daemon
