// What the keeper does for a daemon, which it does not trust, and for the commands `detach` and `sleep-hook`.
#include "backlightfs/daemon/runtime/exhaustion.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "calls.hpp"
#include "keeper.hpp"

#include <sys/socket.h>

namespace blfs::keeper {

// False if no request was there.
bool Keeper::serveDaemon() {
    using link::Verb;
    auto request = link::receive(daemon_->socket.get(), MSG_DONTWAIT);
    if (!request) {
        if (request.error().code == EPIPE) {
            onDaemonGone({});
        }
        return false;
    }
    const auto verb = parseName<Verb>(link::verbNames, request->text(0));
    const std::string& first = request->text(1);
    if (verb == Verb::Attach) {
        onAttach(*request);
    } else if (verb == Verb::Notify && tree_) {
        if (const auto backlight = request->number(3) != 0 ? backlights_.find(first) : nullptr) {
            backlight->repeat(static_cast<unsigned>(request->number(3)));
        }
        onChange(first, static_cast<unsigned>(request->number(2)), request->text(4));
    } else if (verb == Verb::Recover) {
        recovery_.set(*request, *daemon_->access);
    } else if (verb == Verb::Ready && tree_ && tree_->isMounted()) {
        waitEnd_ = Millis::max();
    } else if (verb == Verb::Sleep && first == "soon") {
        events_.setLineForInterrupts(lastLines_.empty() ? "" : lastLines_.begin()->second);
    } else if (verb == Verb::Sleep) { // It can only end the preparation.
        onSleepHook("post", 0, {});
    } else if (verb == Verb::Leave) {
        onDaemonGone(request->takeFile(0));
    } else if (verb == Verb::Seen && !request->files.empty()) {
        noteUse(static_cast<pid_t>(request->number(1)),
                request->number(2) != 0 ? fs::Clients::Use::Wait : fs::Clients::Use::Call);
    } else if (verb && !request->files.empty()) {
        if (!daemon::hasSpareDescriptors()) {
            tell(link::News::Stop, {daemon::outOfDescriptors()});
        }
        Target target = backlights_.resolve(first);
        startCall(*verb, std::move(*request), std::move(target), daemon_->access);
    }
    return true;
}

// A new device at the same path is not covered until the daemon has opened it.
void Keeper::onAttach(const link::Packet& request) {
    daemon_->lastSerial = request.text(1);
    if (request.number(3) == 0) {
        binds_ = {};
    }
    binds_.classView = daemon_->attaches && (binds_.classView || request.number(2) != 0);
    for (std::size_t at = 4; daemon_->attaches && at + 1 < request.words.size(); at += 2) {
        if (const auto found = backlights_.find(request.text(at));
            found && std::to_string(found->inode) == request.text(at + 1)) {
            binds_.devices[found->name] = *found;
        }
    }
    updateBinds();
}

// The caller is answered by the closing of its connection.
void Keeper::onDetach(Fd connection) {
    if (!daemon_) {
        awaitingRelease_.push_back(std::move(connection));
        return release();
    }
    daemon_->attaches = false;
    binds_ = {};
    updateBinds();
}

void Keeper::onChange(const std::string& name, unsigned signals, std::string_view lines) {
    constexpr std::size_t longestName = 255;
    constexpr std::size_t mostDisplays = 1024;
    if (name.size() > longestName || name != hw::baseName(name) ||
        (lastLines_.size() >= mostDisplays && !lastLines_.contains(name))) {
        return;
    }
    // Each daemon begins by telling every level, which is news only if it is not what the last one told.
    std::string& last = lastLines_[name];
    for (const std::string_view text : split(lines, '\n')) {
        const std::string line = printable(text.substr(0, 2 * longestName)) + '\n';
        if (!text.empty() && line != last && !std::exchange(last, line).empty()) {
            events_.append(line);
        }
    }
    // A call into the tree while processes are being frozen would make the suspend fail.
    if (signals != 0 && (daemon_ || !freezer_)) {
        const auto backlight = (signals & link::Uevent) != 0 ? backlights_.find(name) : nullptr;
        worker_.notify(backlight ? DeviceFolder{*backlight} : DeviceFolder{name, {}}, signals);
    }
}

void Keeper::onSleepHook(const std::string& stage, pid_t hook, Fd connection) {
    freezer_.reset();
    events_.setLineForInterrupts(stage == "pre" && !lastLines_.empty() ? lastLines_.begin()->second : "");
    if (stage != "pre" || !tree_) {
        return checkSoon();
    }
    freezer_.emplace(loop_, hook, tree_->state->isBusy());
    std::vector<pid_t> waiters = tree_->state->waiters();
    if (eventDevice_) {
        std::ranges::copy(eventDevice_->clients.state().waiters(), std::back_inserter(waiters));
        eventDevice_->clients.observe(std::bind_front(&Keeper::noteUse, this));
    }
    for (const pid_t thread : std::set(waiters.begin(), waiters.end())) {
        freezer_->freeze(thread);
    }
    freezer_->awaitRest([this] { return !worker_.busy(); },
                        [socket = std::make_shared<Fd>(std::move(connection))] { *socket = {}; });
    thawTimer_.start(link::longestSleepPreparation, [this] { onSleepHook("post", 0, {}); });
}

void Keeper::noteUse(pid_t thread, fs::Clients::Use use) {
    if (freezer_) {
        freezer_->noteUse(thread, use == fs::Clients::Use::Wait);
    }
}

void Keeper::tell(link::News news, link::Words words) const {
    words.emplace(words.begin(), nameOf(link::newsNames, news));
    link::send(daemon_ ? daemon_->socket.get() : -1, words, {}, MSG_DONTWAIT);
}

} // namespace blfs::keeper
