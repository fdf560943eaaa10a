#include "keeper.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/mounts.hpp"
#include "backlightfs/fs/spare_sysfs.hpp"
#include "backlightfs/link/keeper_socket.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

namespace blfs::keeper {
namespace {

using link::Verb;

// For the next daemon. It leaves time to have the kernel's files back within the second that is promised.
constexpr Millis longestWait{850};

// On a busy machine, systemd alone may take a second to build the daemon's sandbox.
bool isServiceStarting() {
    const auto events = readFile("/sys/fs/cgroup/system.slice/backlightfs.service/cgroup.events", 256);
    return std::getenv("LISTEN_FDS") != nullptr && events.value_or("").starts_with("populated 1");
}

Failure inTheWay(bool isAttached, const std::string& path, int code = EBUSY) {
    return Failure{Error{
        isAttached
            ? fmt::format("another backlightfs is already attached, at {}; stop it, or run `backlightfs detach`", path)
            : fmt::format("backlightfs is already mounted on {}; unmount that first, or choose another folder", path),
        code}};
}

} // namespace

Keeper::Keeper(daemon::Loop& loop, std::string recoveryFile)
    : loop_{loop}, recovery_{std::move(recoveryFile), backlights_},
      mountTable_{open("/proc/self/mountinfo", O_RDONLY | O_CLOEXEC)},
      mountWatch_{loop, mountTable_.get(), [this] { onMountsChanged(); }, daemon::Watch::For::Priority},
      worker_{loop, tree_, [this] {
                  if (!listener_) {
                      listener_.emplace(loop_, link::listeningDescriptor, [this] { accept(); });
                  }
                  checkSoon();
              }} {
    recovery_.run();
}

// Whoever connects is as privileged as we are, and has sent a request already or is about to.
void Keeper::accept() {
    Fd connection{accept4(link::listeningDescriptor, nullptr, nullptr, SOCK_CLOEXEC)};
    ucred peer{};
    socklen_t size = sizeof peer;
    if (getsockopt(connection.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0 || peer.uid != geteuid()) {
        return;
    }
    link::limitWaiting(connection.get(), 1);
    link::Packet request = link::receive(connection.get()).value_or(link::Packet{});
    const auto verb = parseName<Verb>(link::verbNames, request.text(0));
    if (verb == Verb::Sleep) {
        onSleepHook(request.text(1), peer.pid, std::move(connection));
    } else if (verb == Verb::Detach && request.text(1) == link::mountNamespace()) {
        onDetach(std::move(connection));
    } else if (const auto greeted = verb == Verb::Hello ? greet(request, connection) : refusal("that");
               !greeted && !request.words.empty()) { // A daemon that was too slow to speak tries again.
        link::answer(connection.get(), errorOf(greeted));
    }
    checkSoon();
}

Result<> Keeper::greet(link::Packet& hello, Fd& connection) {
    const std::string& folder = hello.text(2);
    const bool attaches = hello.number(4) != 0;
    if (daemon_) {
        return inTheWay(daemon_->attaches, tree_ ? tree_->folder : "", attaches && !daemon_->attaches ? EEXIST : EBUSY);
    }
    if (hello.text(1) != link::version) {
        end();
    }
    if (ending_ || (binds_.unmountsTree && worker_.busy())) {
        return systemFailure(EBUSY, "the keeper of an earlier daemon is still ending");
    }
    const std::string before = tree_ ? tree_->device : "";
    auto channel = folder.empty() ? Fd{} : mountTree(folder, attaches).and_then([this] { return tree_->newChannel(); });
    if (!channel) {
        return errorOf(channel);
    }
    waitTimer_.cancel();
    passThrough_.reset();
    backlights_.hold(attaches);
    binds_.unmountsTree = false;
    if (attaches && !eventDevice_) {
        eventDevice_ = fs::EventDevice::create(events_);
    }
    if (eventDevice_ && !eventPump_) {
        eventPump_.emplace(loop_, eventDevice_->session(), [this] { checkSoon(); });
    }
    link::answer(connection.get(),
                 tree_ ? link::wordsOf(tree_->device, tree_->device == before, tree_->refusedLabel) : link::Words{},
                 {channel->get(), tree_ ? tree_->memory.get() : -1, backlights_.classFolder()});
    daemon_ = {std::move(connection), hello.takeFile(0), std::move(*channel), std::make_shared<Access>(hello.text(3)),
               attaches};
    daemon_->watches.emplace_back(loop_, daemon_->socket.get(), [this] { static_cast<void>(serveDaemon()); });
    daemon_->watches.emplace_back(loop_, daemon_->lifeline.get(), [this] {
        for (int left = 1000; left > 0 && daemon_ && serveDaemon(); --left) { // Its last words.
        }
        onDaemonGone({});
    });
    return {};
}

Result<> Keeper::mountTree(const std::string& folder, bool attaches) {
    for (const Mount& mount : ourMounts([this](const Mount& each) { return !tree_ || each.device != tree_->device; })) {
        if (mount.path == folder || (attaches && mount.isAttachment())) {
            return inTheWay(mount.isAttachment(), mount.path);
        }
    }
    if (tree_ && tree_->mountAgain(folder)) {
        return {};
    }
    passThrough_.reset();
    return TreeMount::create(folder).map([this](std::unique_ptr<TreeMount> tree) { tree_ = std::move(tree); });
}

void Keeper::onDaemonGone(Fd farewell) {
    if (!daemon_) {
        return;
    }
    const Millis now = loop_.now();
    wasStopped_ = farewell.get() >= 0;
    if (!wasStopped_ && tree_) {
        fs::abortRequests(daemon_->channel, tree_->state->lastRequest);
    }
    daemon_.reset();
    freezer_.reset();
    recovery_.run();
    waitEnd_ = std::min(waitEnd_, now + 4 * longestWait);
    if (ending_ || now >= waitEnd_) {
        awaitingRelease_.push_back(std::move(farewell));
        return release();
    }
    link::answer(farewell.get(), {});
    awaitDaemon(now + longestWait);
}

void Keeper::awaitDaemon(Millis until) {
    waitTimer_.start(std::min(until, waitEnd_) - loop_.now(), [this] {
        const Millis now = loop_.now();
        now < waitEnd_&& isServiceStarting() ? awaitDaemon(now + Millis{100}) : release();
    });
}

// Gives the kernel its files back. Those who hold ours get the kernel's through them.
void Keeper::release() {
    waitTimer_.cancel();
    waitEnd_ = {};
    binds_ = {{}, false, true};
    if (tree_ && !passThrough_) {
        const auto onChanged = [this](const auto& name, const auto& line) { onChange(name, link::Modified, line); };
        passThrough_.emplace(loop_, *tree_, backlights_, onChanged, [this] { checkSoon(); });
        if (fs::Tree* tree = passThrough_->tree()) {
            tree->clients().observe(std::bind_front(&Keeper::noteUse, this));
            if (wasStopped_) {
                tree->changes().end();
            }
        }
    }
    if (!tree_) {
        return checkSoon();
    }
    worker_.bind(binds_, [this](const Result<>& /*unmounted*/) {
        fs::removeSpareSysfs();
        awaitingRelease_.clear();
        backlights_.hold(false);
        if (passThrough_) {
            passThrough_->announce();
        }
    });
}

void Keeper::checkSoon() {
    const auto isNeeded = [this] { return daemon_ || waitTimer_.pending() || worker_.busy(); };
    if (isNeeded()) {
        return;
    }
    awaitingRelease_.clear();
    checkTimer_.afterBurst([this, isNeeded] {
        if (isNeeded()) {
            return;
        }
        if (passThrough_ && passThrough_->tree() != nullptr && !ending_) {
            tree_->letGoUnlessWatched(lastLines_);
        } else if (ending_ || !(events_.hasReaders() || freezer_)) {
            loop_.stop();
        }
    });
}

void Keeper::end() {
    ending_ = true;
    if (!daemon_) {
        return release();
    }
    tell(link::News::Stop);
    waitTimer_.start(2 * longestWait, [this] { onDaemonGone({}); });
}

// Unmounting a chroot's copy of /sys takes our binds along. New ones appear in that copy too, and would make its
// `umount -R` fail, so they wait until the mount table has stopped changing.
void Keeper::onMountsChanged() {
    constexpr Millis quietFor{400};
    constexpr Millis longestRepair{5000};
    repairBy_ = repairTimer_.pending() ? repairBy_ : loop_.now() + longestRepair;
    repairTimer_.start(std::min(quietFor, repairBy_ - loop_.now()), [this] { updateBinds(); });
    // Binds keep the filesystem alive, so only the mount table tells when the folder is unmounted.
    mountTimer_.afterBurst([this] {
        if (tree_ && !binds_.unmountsTree && !tree_->isMounted()) {
            tell(link::News::Stop);
            onDetach({});
            waitEnd_ = {};
        }
    });
}

void Keeper::updateBinds() {
    if (!daemon_ || !tree_) {
        return;
    }
    const bool lacksSpare = binds_.coverAny() && maySpareSysfs_ && !fs::spareSysfsIsInOrder();
    if (const auto mounted = lacksSpare ? fs::mountSpareSysfs() : Result<>{}; !mounted) {
        maySpareSysfs_ = false;
        log::warning("{}", mounted.error().message);
    }
    worker_.bind(binds_, [this, serial = daemon_->lastSerial, view = binds_.classView](const Result<>& bound) {
        if (!binds_.coverAny()) {
            fs::removeSpareSysfs();
        }
        tell(link::News::Attached,
             link::wordsOf(serial, view, daemon_ && daemon_->attaches, bound ? "" : bound.error().message));
    });
}

} // namespace blfs::keeper
