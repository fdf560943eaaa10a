#include "backlightfs/daemon/files/client_freezer.hpp"

#include "backlightfs/base/log.hpp"

#include <unistd.h>

#include <algorithm>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;

constexpr Millis busyClientsReturnWithin = 300ms;
constexpr Millis longestFreeze = 3s;
// Longer than systemd gives the hooks. It runs out only if the hook is never called again.
constexpr Millis longestPreparation = 120s;

} // namespace

void ClientFreezer::begin(pid_t hook, fs::Backend::Done reply) {
    thaw();
    reply_ = std::move(reply);
    freezer_.emplace();
    hooksAncestry_ = hw::ancestryOf(hook);
    activeChanged_();
    for (const pid_t thread : clients_.waiters()) {
        freeze(thread, false);
    }
    // A shell's loop calls from a new process each time, so those who call without pause are caught in the act.
    freezeCallersUntil_ = bootTime() + (clients_.busy() ? busyClientsReturnWithin : 0ms);
    clients_.observe([this](pid_t thread, fs::Clients::Use use) {
        if (use == fs::Clients::Use::Wait || bootTime() < freezeCallersUntil_) {
            freeze(thread, true);
        }
    });
    awaitRest(bootTime() + longestFreeze);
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
    if (const auto frozen = freezer_->freeze(thread); !frozen && !std::exchange(warned_, true)) {
        log::warning("process {} waits on our files and may keep the machine awake: {}", ancestry.front(),
                     frozen.error().message);
    }
}

void ClientFreezer::awaitRest(Millis deadline) {
    const Millis now = bootTime();
    if (now < deadline && (now < freezeCallersUntil_ || !helper_.idle() || !freezer_->allAreFrozen())) {
        timer_.start(5ms, [this, deadline] { awaitRest(deadline); });
        return;
    }
    timer_.start(longestPreparation, [this] { end(); });
    std::exchange(reply_, nullptr)({});
}

void ClientFreezer::end() {
    if (active()) {
        thaw();
        activeChanged_();
    }
}

void ClientFreezer::thaw() {
    timer_.cancel();
    clients_.observe(nullptr);
    if (const auto freezer = std::exchange(freezer_, std::nullopt); freezer && freezer->frozeAny()) {
        hw::thawProcesses();
    }
    if (reply_) {
        std::exchange(reply_, nullptr)({});
    }
}

} // namespace blfs::daemon
