#include "client_freezer.hpp"

#include "backlightfs/base/log.hpp"

#include <unistd.h>

#include <algorithm>

namespace blfs::keeper {

// A shell's loop calls from a new process each time, so those who call without pause are caught in the act.
ClientFreezer::ClientFreezer(daemon::Loop& loop, pid_t hook, bool isBusy)
    : hooksAncestry_{hw::ancestryOf(hook)}, freezeCallersUntil_{began_ + Millis{isBusy ? 300 : 0}}, timer_{loop} {}

ClientFreezer::~ClientFreezer() {
    if (freezer_.frozeAny()) {
        hw::thawProcesses();
    }
}

// The suspend waits for whoever runs the hooks, and for each hook.
void ClientFreezer::freeze(pid_t thread, bool mayBeAHook) {
    const auto ancestry = hw::ancestryOf(thread);
    const auto descendsFrom = [&](pid_t process) { return std::ranges::count(ancestry, process) > 0; };
    const bool besideOurHook = hooksAncestry_.size() > 2 && descendsFrom(hooksAncestry_[1]);
    if (ancestry.size() < 2 || descendsFrom(getpid()) || std::ranges::count(hooksAncestry_, ancestry.front()) > 0 ||
        (mayBeAHook && besideOurHook)) {
        return;
    }
    if (const auto frozen = freezer_.freeze(thread); !frozen && !std::exchange(warned_, true)) {
        log::warning("process {} waits on our files and may keep the machine awake: {}", ancestry.front(),
                     frozen.error().message);
    }
}

void ClientFreezer::noteUse(pid_t thread, bool waits) {
    if (waits || timer_.now() < freezeCallersUntil_) {
        freeze(thread, true);
    }
}

void ClientFreezer::awaitRest(const std::function<bool()>& isIdle, const daemon::Callback& done) {
    constexpr Millis longestFreeze{3000};
    const Millis now = timer_.now();
    if (now < began_ + longestFreeze && (now < freezeCallersUntil_ || !isIdle() || !freezer_.allAreFrozen())) {
        timer_.start(Millis{5}, [this, isIdle, done] { awaitRest(isIdle, done); });
    } else {
        done();
    }
}

} // namespace blfs::keeper
